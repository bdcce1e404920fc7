"""The MuJoCo humanoid, its scenes, and the imitator that moves it."""
