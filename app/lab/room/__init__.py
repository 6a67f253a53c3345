"""The viewing room: its conditions, display, viewers and tablets, and the operator's console."""
