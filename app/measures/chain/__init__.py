"""Measure a whole audio-video chain with a test clip, as IEC TR 62251 describes."""
