"""All that touches bpy, apart from the operators."""
