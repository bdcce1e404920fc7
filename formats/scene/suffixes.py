"""The formats that only Blender reads. The add-on needs their names when it registers, so this imports nothing."""

SCENE_INPUTS = (".blend", ".fbx", ".glb", ".gltf", ".vrm")
