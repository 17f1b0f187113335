"""nav2's occupancy maps: a YAML file and an image."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.io.formats.yaml_file import number_array, yaml_mapping
from rss_localization.site.walls import FREE, OCCUPIED, UNKNOWN, Walls

MOST_CELLS = 64_000_000


def read_map(path: str | Path) -> Walls:
    """Read a map as nav2's map server does, in `trinary`, `scale` or `raw` mode."""
    path = Path(path)
    with yaml_mapping(path) as meta:
        resolution = float(_numbers(meta, "resolution", ()))
        if resolution <= 0:
            raise InputError(f"resolution is {resolution}, but must be positive")
        mode = str(meta.get("mode", "trinary")).lower()
        if mode not in ("trinary", "scale", "raw"):
            raise InputError(f"mode is {mode!r}, but must be trinary, scale or raw")
        if "image" not in meta:
            raise InputError("no image")
        shade, opaque = _read_image(path.parent / str(meta["image"]))
        if mode == "raw":
            occupancy = np.where(shade <= 100, shade / 100, np.nan)
        else:
            occupancy = shade / 255 if _numbers(meta, "negate", (), 0) else 1 - shade / 255
            occupancy[opaque < 255] = np.nan
        grid = np.full(shade.shape, UNKNOWN, dtype=np.uint8)
        grid[occupancy < _numbers(meta, "free_thresh", (), 0.196)] = FREE
        grid[occupancy > _numbers(meta, "occupied_thresh", (), 0.65)] = OCCUPIED
        if not (grid == FREE).any():
            raise InputError("the map has no free cell: check negate and free_thresh")
        return Walls(np.ascontiguousarray(grid[::-1].T), resolution, _numbers(meta, "origin", (3,)))


def write_map(path: Path, walls: Walls) -> None:
    """Write the YAML file, and a PGM image beside it."""
    from PIL import Image

    shades = np.zeros(3, dtype=np.uint8)
    shades[[FREE, UNKNOWN]] = 254, 205
    image = path.with_suffix(".pgm")
    Image.fromarray(shades[walls.grid.T[::-1]]).save(image)
    meta = {"image": image.name, "resolution": walls.resolution, "origin": walls.origin.tolist()}
    thresholds = {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    path.write_text(yaml.safe_dump(meta | thresholds))


def _numbers(
    meta: dict[str, Any], name: str, shape: tuple[int, ...], default: float | None = None
) -> Floats:
    return number_array(meta.get(name, default), name, shape)


def _read_image(path: Path) -> tuple[Floats, Floats]:
    """Shade and opacity, both from 0 to 255."""
    from PIL import Image

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our limit is lower
            image = Image.open(path)
        with image:
            if (cells := image.width * image.height) > MOST_CELLS:
                raise InputError(f"{cells:,} cells, but a map may have at most {MOST_CELLS:,}")
            if image.mode.startswith("I"):  # 16 bits, which convert() would clip
                shade = np.asarray(image, dtype=np.float32) / 257
                return shade, np.full_like(shade, 255)
            pixels = np.asarray(image.convert("RGBA"))
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read the image {path}: {error}") from error
    return pixels[..., :3].mean(axis=2, dtype=np.float32), pixels[..., 3].astype(np.float32)
