"""The open scene: its time, selection, cameras, meshes, markers and viewport."""
