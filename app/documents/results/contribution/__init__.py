"""The results as a contribution to a standards meeting, to be finished in Word."""
