"""A whole audio-video chain, measured with a test clip as IEC TR 62251 describes."""
