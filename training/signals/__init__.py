"""What a channel is: its name, its place on the scalp, its voltage and its faults."""
