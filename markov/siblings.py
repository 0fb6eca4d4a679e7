"""The packages that come with this one, even if a user's own `simulate.py` or `tui.py` hides them."""

import sys
from importlib import import_module, util
from pathlib import Path


def stand_in(module: str, package: str) -> None:
    """Make `module` the sibling `package`: under that name if it is free, and else under its own."""
    own = Path(__file__).parents[1] / package / "__init__.py"
    if not own.exists() or _is_found_at(package, own):
        sys.modules[module] = import_module(package)
        return
    spec = util.spec_from_file_location(module, own)
    if spec and spec.loader:
        sys.modules[module] = util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[module])


def _is_found_at(package: str, path: Path) -> bool:
    """Whether `import package` would load this file."""
    try:
        found = util.find_spec(package)
    except ValueError:  # a module of that name that was made by hand
        return False
    if found is None or found.origin is None:
        return False
    return Path(found.origin).resolve() == path.resolve()
