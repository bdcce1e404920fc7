"""Learning from 2D footage alone, in rounds. `jobs.adapt` runs it in a process of its own."""
