"""The parts of capture that work a frame at a time, and never wait for the end of a take."""
