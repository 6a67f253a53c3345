"""The files that come with a proponent's decoded clips: bitstreams and MD5 sums."""
