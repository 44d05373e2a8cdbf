"""What the models' samplers and fits share."""
