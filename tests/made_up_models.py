"""Made-up output in the formats of D-HYDRO, 3Di and SFINCS: a row of square cells."""

import h5py
import netCDF4
import numpy as np

X, Y, SIDE = 120_000.0, 450_000.0, 20.0


def _put(file, name, dimensions, values, kind="f8", fill=None, **attributes):
    values = np.asarray(values)
    for dimension, length in zip(dimensions, values.shape, strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, length)
    variable = file.createVariable(name, kind, dimensions, fill_value=fill)
    variable.setncatts(attributes)
    variable[...] = values if fill is None else np.where(np.isnan(values), fill, values)


def _create(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    return netCDF4.Dataset(path, "w")


def _time(file, hours, name="time", unit="seconds"):
    values = np.asarray(hours) * {"seconds": 3600, "minutes": 60}[unit] + 86400
    _put(file, name, (name,), values, units=f"{unit} since 2000-01-01 00:00:00")


def squares(count, x=X, y=Y, side=SIDE):
    unit = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    return [(unit + np.array([n, 0])) * side + [x, y] for n in range(count)]


def _mesh(file, cells):
    nodes, faces, first = np.concatenate(cells), np.full((len(cells), 4), np.nan), 1
    for row, cell in zip(faces, cells, strict=True):
        row[: len(cell)] = first + np.arange(len(cell))
        first += len(cell)
    topology = {
        "cf_role": "mesh_topology",
        "topology_dimension": 2,
        "node_coordinates": "mesh2d_node_x mesh2d_node_y",
        "face_node_connectivity": "mesh2d_face_nodes",
        "face_dimension": "faces",
    }
    _put(file, "mesh2d", (), 0, "i4", **topology)
    _put(file, "mesh2d_node_x", ("nodes",), nodes[:, 0])
    _put(file, "mesh2d_node_y", ("nodes",), nodes[:, 1])
    _put(file, "mesh2d_face_nodes", ("faces", "four"), faces, "i4", -999, start_index=1)


def dhydro(path, hours=None, cells=None, epsg=28992, bounds=None, maxima=None, **variables):
    """Variables by their names after mesh2d_; maxima by long name. With `bounds`, a class map."""
    count = np.shape(next(iter((variables or maxima).values())))[-1]
    with _create(path) as file:
        _mesh(file, cells or squares(count))
        _put(file, "projected_coordinate_system", (), 0, "i4", epsg=epsg)
        if hours is not None:
            _time(file, hours, unit="minutes")
        for name, values in variables.items():
            dimensions, said = ("time", "faces")[-np.ndim(values) :], {"location": "face"}
            if bounds and name == "waterdepth":
                values = np.searchsorted(bounds, values, side="right") + 1
                pairs = np.column_stack([[-1e36, *bounds], [*bounds, 9.97e36]])
                _put(file, "class_bounds_hs", ("classes", "two"), pairs)
                said["flag_bounds"] = "class_bounds_hs"
            _put(file, f"mesh2d_{name}", dimensions, values, **said)
        for n, (said, values) in enumerate((maxima or {}).items(), 1):
            name, said = f"mesh2d_fourier{n:03}", f"Fourier analysis {n:03}: {said}"
            _put(file, name, ("faces",), values, long_name=said, location="face")
    return path


def threedi(folder, hours, levels, bed, east=0.3, north=0.4):
    """With groundwater under the same cells, and its administration."""
    count = len(bed)
    corners = np.array(squares(count) * 2)
    levels = np.hstack([levels, np.full_like(levels, 9.0)])
    with _create(folder / "results_3di.nc") as file:
        _time(file, hours)
        _put(file, "Mesh2DNode_id", ("nodes",), np.arange(2 * count) + 1, "i4")
        _put(file, "Mesh2DNode_type", ("nodes",), np.repeat([1, 2], count), "i4")
        _put(file, "Mesh2DFace_zcc", ("nodes",), np.tile(bed, 2))
        _put(file, "Mesh2D_s1", ("time", "nodes"), levels, "f4", -9999, units="m")
        for n, (axis, speed) in enumerate((("x", east), ("y", north))):
            _put(file, f"Mesh2DContour_{axis}", ("nodes", "four"), corners[..., n])
            speeds = np.full(levels.shape, speed)
            _put(file, f"Mesh2D_uc{axis}", ("time", "nodes"), speeds, units="m s-1")
    with h5py.File(folder / "gridadmin.h5", "w") as file:
        file["nodes/cell_coords"] = np.vstack([np.zeros(4), corners[:, [0, 2]].reshape(-1, 4)]).T
        file["grid_coordinate_attributes/dxp"] = 5.0
        file.attrs["epsg_code"] = np.bytes_("28992")
    return folder / "results_3di.nc"


def sfincs(folder, hours, levels, bed, cells=None, epsg=28992, y=Y, subgrid=0, **maxima):
    """Two equal rows of cells, or with `cells` a quadtree."""
    with _create(folder / "sfincs_map.nc") as file:
        place = ("faces",) if cells else ("n", "m")

        def spread(values):
            return values if cells else np.stack([values, values], axis=-2)

        if cells:
            _mesh(file, cells)
        else:
            rows, columns = np.indices((2, len(bed))) + 0.5
            _put(file, "x", place, X + columns * SIDE, "f4")
            _put(file, "y", place, y + rows * SIDE, "f4")
        _time(file, hours)
        _put(file, "crs", (), epsg, "i4", EPSG="-")
        _put(file, "inp", (), 0, "i4", subgrid=subgrid)
        _put(file, "msk", place, spread(np.ones(len(bed))))
        _put(file, "zb", place, spread(bed), "f4", -99999)
        _put(file, "zs", ("time", *place), spread(levels), "f4", -99999, units="m")
        for name, values in maxima.items():
            _put(file, name, ("timemax", *place), spread(values), "f4", -99999)
    return folder / "sfincs_map.nc"
