"""What may still change about the stimuli of a test that has begun."""
