"""A velocity model as slowness on a mesh."""

import numpy as np

from workbench.core.arrays import Singles
from workbench.inversion.first_arrivals.defaults import mesh_rows
from workbench.inversion.first_arrivals.sensitivity import SplineOnMesh
from workbench.models.mesh import Mesh
from workbench.models.smooth.layers import VelocityModel, layered_mesh


def row_counts(model: VelocityModel, spacing: float) -> list[int]:
    """How many rows of the mesh each layer needs."""
    top, *deeper = model.layers
    counts = [
        max(round(layer.frame.depth / (2 * spacing)), 2 * layer.down.size) for layer in deeper
    ]
    return [mesh_rows(top.frame, spacing, top.down.size), *counts]


def mesh_of(model: VelocityModel, spacing: float, rows: list[int] | None = None) -> Mesh:
    """A mesh that follows the model's boundaries."""
    frames = [layer.frame for layer in model.layers]
    return layered_mesh(frames, spacing, rows or row_counts(model, spacing))


def slowness_on(mesh: Mesh, model: VelocityModel) -> Singles:
    """In s/m, as [column, row], on a mesh of this model or of its upper layers."""
    layers = enumerate(model.layers[: len(mesh.first_rows)])
    parts = [SplineOnMesh(layer, mesh, k).slowness(layer.coefficients) for k, layer in layers]
    return np.hstack(parts)
