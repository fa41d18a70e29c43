"""gleaux in OpenMM. Users import these parts from `gleaux.openmm`."""

try:
    import openmm  # noqa: F401
except ModuleNotFoundError as fault:
    if fault.name != "openmm":
        raise
    raise ModuleNotFoundError(
        "gleaux.openmm needs OpenMM, which is gleaux's extra 'openmm': pip install openmm",
        name="openmm",
    ) from None
