"""From a fitted estimator to a checked model file. Start at `model_file.write_model`."""
