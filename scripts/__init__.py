"""Tools for working on the project. They are not in the zip or the wheel."""
