"""Networks to ONNX files and back. Weights are stored in half precision and computed in single."""

import io
import os
import warnings
from collections.abc import Collection
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import Tensor, nn

from ..models.runtime import VERSION_KEY
from ..motion.arrays import Floats
from ..motion.errors import MotionwrightError

_STORED = ".half"
_KINDS = {"a": "falloff", "g": "taps"}


def export_onnx(
    network: nn.Module,
    example: dict[str, Tensor],
    outputs: list[str],
    version: int,
    path: Path,
    free_axes: tuple[str, ...] = ("batch",),
) -> None:
    """Write `network`, whose inputs are `example`'s in order. Inputs and outputs all begin with `free_axes`."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # Tracing without folding keeps every parameter under its own name, which `load_onnx` needs.
        torch.onnx.export(
            network,
            tuple(example.values()),
            buffer,  # type: ignore[arg-type]
            dynamo=False,
            do_constant_folding=False,
            opset_version=17,
            input_names=list(example),
            output_names=outputs,
            dynamic_axes={name: dict(enumerate(free_axes)) for name in (*example, *outputs)},
        )
    model = onnx.load_from_string(buffer.getvalue())
    parameters = dict(network.named_parameters())
    for weight in model.graph.initializer:
        name = weight.name
        if name in parameters:
            weight.CopyFrom(numpy_helper.from_array(numpy_helper.to_array(weight).astype(np.float16), name + _STORED))
            model.graph.node.insert(0, helper.make_node("Cast", [name + _STORED], [name], to=onnx.TensorProto.FLOAT))
    helper.set_model_props(model, {VERSION_KEY: str(version)})
    partial = path.with_suffix(".partial")
    partial.write_bytes(model.SerializeToString())
    os.replace(partial, path)


def stored_weights(path: Path) -> dict[str, Floats]:
    """The parameters, by name, in a file that `export_onnx` wrote."""
    graph = onnx.load(path).graph
    stored = {weight.name.removesuffix(_STORED): numpy_helper.to_array(weight) for weight in graph.initializer}
    # The exporter stores equal tensors once, and reaches the others through Identity nodes.
    aliases = {node.output[0]: node.input[0] for node in graph.node if node.op_type == "Identity"}
    return stored | {alias: stored[name] for alias, name in aliases.items() if name in stored}


def stored_layout(names: Collection[str], prefix: str) -> str:
    """The layout, as in `layers.stack`, of the layers whose parameters' `names` start with `prefix`."""
    layout = ""
    while kinds := [kind for kind, part in _KINDS.items() if f"{prefix}.{len(layout)}.{part}" in names]:
        layout += kinds[0]
    return layout


def load_onnx(network: nn.Module, path: Path) -> None:
    """Set `network`'s parameters from a file that `export_onnx` wrote.

    Those that the file lacks stay as they are: later additions to a network start by adding nothing.
    """
    stored = stored_weights(path)
    parameters = dict(network.named_parameters())
    if not any(name in stored for name in parameters):
        raise MotionwrightError(f"{path} holds another kind of network; choose a file that this trainer wrote.")
    with torch.no_grad():
        for name, parameter in parameters.items():
            if name in stored:
                parameter.copy_(torch.from_numpy(stored[name].astype(np.float32)))
