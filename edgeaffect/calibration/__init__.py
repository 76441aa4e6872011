"""Guided, labelled recording: the plan, the course, and the folder that `train` reads."""
