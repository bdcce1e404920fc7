"""The networks by themselves."""
