"""Models folders in which one network does nothing, to measure through the public job what it adds."""

from pathlib import Path

import numpy as np

from ...models.runtime import SHIPPED
from .detections import cache_folder, digest


def silenced(network: str) -> Path:
    """A folder for a job's `models`, in which this network's first output, a correction, is always zero."""
    import onnx

    shipped = SHIPPED / f"{network}.onnx"
    path = cache_folder() / f"silenced-{digest(shipped)}" / shipped.name
    if not path.exists():
        model = onnx.load(shipped)
        output = model.graph.output[0].name
        for names in (names for node in model.graph.node for names in (node.input, node.output)):
            names[:] = ["unsilenced" if name == output else name for name in names]
        model.graph.initializer.append(onnx.numpy_helper.from_array(np.zeros((), np.float32), "silence"))
        model.graph.node.append(onnx.helper.make_node("Mul", ["unsilenced", "silence"], [output]))
        path.parent.mkdir(exist_ok=True)
        onnx.save(model, path)
    return path.parent
