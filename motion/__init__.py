"""Geometry shared by everything else: metres, Z up, WXYZ quaternions. Depends on numpy alone."""
