"""nav2's occupancy maps: a YAML file and an image."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, warn
from rss_localization.io.formats.yaml_file import number_array, yaml_mapping
from rss_localization.site.walls import FREE, OCCUPIED, UNKNOWN, Walls

MOST_CELLS = 64_000_000


def read_map(path: str | Path) -> Walls:
    """Read a map as nav2's map server does since Jazzy, in `trinary`, `scale` or `raw` mode."""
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
        shade, alpha = _read_image(path.parent / str(meta["image"]))
        is_negated = bool(_numbers(meta, "negate", (), 0))
        threshold = _numbers(meta, "occupied_thresh", (), 0.65)
        if mode == "raw":
            occupancy = np.where(shade <= 100, shade / 100, np.nan)
        else:
            occupancy = _occupancy(shade, is_negated)
            if alpha is not None:
                occupancy[alpha < 255] = np.nan
        if mode == "trinary" and alpha is not None:
            # Humble's map server averages the alpha with the three colours.
            on_humble = _occupancy((3 * shade + alpha) / 4, is_negated) > threshold
            if count := np.count_nonzero(on_humble != (occupancy > threshold)):
                warn(
                    f"{path}: the image has an alpha channel, so Humble's map server sees other "
                    f"walls in {count} cells: save it without one"
                )
        grid = np.full(shade.shape, UNKNOWN, dtype=np.uint8)
        grid[occupancy < _numbers(meta, "free_thresh", (), 0.196)] = FREE
        grid[occupancy > threshold] = OCCUPIED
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


def _occupancy(shade: Floats, is_negated: bool) -> Floats:
    return shade / 255 if is_negated else 1 - shade / 255


def _read_image(path: Path) -> tuple[Floats, Floats | None]:
    """Shade and, if the image has it, opacity, both from 0 to 255."""
    from PIL import Image

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our limit is lower
            image = Image.open(path)
        with image:
            if (cells := image.width * image.height) > MOST_CELLS:
                raise InputError(f"{cells:,} cells, but a map may have at most {MOST_CELLS:,}")
            if image.mode.startswith("I"):  # 16 bits, which convert() would clip
                return np.asarray(image, dtype=np.float32) / 257, None
            has_alpha = image.mode.endswith("A") or "transparency" in image.info
            pixels = np.asarray(image.convert("RGBA"))
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read the image {path}: {error}") from error
    alpha = pixels[..., 3].astype(np.float32) if has_alpha else None
    return pixels[..., :3].mean(axis=2, dtype=np.float32), alpha
