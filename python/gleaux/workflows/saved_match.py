"""`gleaux.load_match`, which knows the results of all engines."""

from gleaux.arguments import require_path
from gleaux.errors import InputError
from gleaux.matching import result_file
from gleaux.matching.result import FlowMatch, GroupMatch, MatchResult, SolventMatch
from gleaux.output import FilePath


def load_match(path: FilePath) -> MatchResult:
    """Read what `MatchResult.save` wrote. The result of a match in OpenMM needs OpenMM."""
    require_path(path, "path")
    result = result_file.load(path, _class_named)
    if not isinstance(result, MatchResult):
        raise InputError(f"{path}: this is no saved match")
    return result


def _class_named(name: str) -> type:
    if name == "Production":
        from gleaux.engines.openmm.production import Production

        return Production
    kinds = MatchResult, GroupMatch, FlowMatch, SolventMatch
    return {kind.__name__: kind for kind in kinds}[name]
