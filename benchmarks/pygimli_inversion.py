"""pyGIMLi's side of pygimli_peer.py. It needs only numpy, so it runs in any pyGIMLi environment.

usage: pygimli_inversion.py JOB.npz RESULT.npz
"""

import sys
import time

import numpy as np
import pygimli as pg
from peak_memory import peak_megabytes
from pygimli import meshtools
from pygimli.physics import TravelTimeManager

SECONDARY_NODES = 3


def container(stations: np.ndarray, pairs: np.ndarray) -> pg.DataContainer:
    data = pg.DataContainer()
    for station in stations:
        data.createSensor(station)
    data.resize(len(pairs))
    # It solves once for each shot, so the side with fewer stations is called the shots.
    sides = sorted(pairs.T, key=lambda side: len(np.unique(side)))
    for name, side in zip("sg", sides, strict=True):
        data.registerSensorIndex(name)
        data[name] = side.astype(float)
    data["valid"] = np.ones(len(pairs))
    return data


def fitted_mesh(ground: np.ndarray, stations: np.ndarray, area: float, depth: float) -> pg.Mesh:
    """Triangles under the ground, with a node at every station."""
    outline = meshtools.createParaMeshPLC(
        [pg.Pos(*point) for point in ground],
        paraDepth=depth,
        paraMaxCellSize=area,
        boundary=0,
    )
    for x, z in stations:
        if z < np.interp(x, *ground.T) - 0.01 * np.sqrt(area):
            outline.createNode([x, z])
    return meshtools.createMesh(outline, quality=32, smooth=[1, 10])


def main() -> None:
    job = dict(np.load(sys.argv[1]))
    stations, pairs, kept = job["stations"], job["pairs"], job["kept"]
    pg.setThreadCount(int(job["threads"]))
    data = container(stations, pairs[kept])
    data["t"], data["err"] = job["times"][kept], job["errors"][kept]
    settings = {name: float(job[name]) for name in ("lam", "zWeight", "vTop", "vBottom")}

    began = time.perf_counter()
    mesh = fitted_mesh(job["ground"], stations, float(job["area"]), float(job["depth"]))
    manager = TravelTimeManager()
    manager.fop.setThreadCount(int(job["threads"]))
    velocity = np.array(manager.invert(data, mesh=mesh, secNodes=SECONDARY_NODES, **settings))
    seconds, memory = time.perf_counter() - began, peak_megabytes()

    cells, computed = pg.Mesh(manager.paraDomain), np.empty(len(pairs))
    computed[kept] = manager.inv.response
    computed[~kept] = TravelTimeManager().simulate(
        cells,
        container(stations, pairs[~kept]),
        slowness=1 / velocity,
        secNodes=SECONDARY_NODES,
        returnArray=True,
    )
    section = np.c_[np.array(cells.cellCenters())[:, :2], velocity]
    np.savez(sys.argv[2], seconds=seconds, memory=memory, computed=computed, section=section)


if __name__ == "__main__":
    main()
