"""Writes a case's folder. Nothing but numbers is put into the text here, so no user's words can reach the solver."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from lngrisk.cfd.case import Case
from lngrisk.cfd.foam_files import listed, nonuniform, write_file
from lngrisk.cfd.mesh import PATCHES, Mesh
from lngrisk.physics.atmosphere import DRY_AIR_KG_KMOL
from lngrisk.physics.properties import ATMOSPHERE_PA
from lngrisk.physics.types import Floats

LONGEST_S = 1800.0  # that a cloud is followed
_KARMAN, _C_MU = 0.41, 0.09
_WALLS = ("ground", "obstacles")
_Value = float | str | Floats
_Condition = tuple[str, _Value]  # the type with its own entries, and the first value

_CONTROL = """application rhoReactingBuoyantFoam; libs ("libatmosphericModels.so");
startFrom startTime; startTime 0; stopAt endTime; endTime {end_s:.6f};
deltaT 0.01; adjustTimeStep yes; maxCo {courant:d}; maxDeltaT {step_s:.6f};
writeControl timeStep; writeInterval 2; writeFormat binary; timeFormat general; timePrecision 10;
runTimeModifiable no;"""
_SCHEMES = """ddtSchemes {default Euler;}
gradSchemes {default Gauss linear;}
divSchemes {
    default none;
    div(phi,U) Gauss limitedLinearV 1; div(phi,Yi_h) Gauss limitedLinear 1; div(phi,K) Gauss limitedLinear 1;
    div(phi,h) Gauss limitedLinear 1; div(phi,k) Gauss upwind; div(phi,epsilon) Gauss upwind;
    div(((rho*nuEff)*dev2(T(grad(U))))) Gauss linear;
}
laplacianSchemes {default Gauss linear uncorrected;}
interpolationSchemes {default linear;}
snGradSchemes {default uncorrected;}
fluxRequired {default no; p_rgh;}"""
_SOLUTION = """solvers {
    "rho.*" {solver diagonal;}
    p_rgh {solver GAMG; smoother DICGaussSeidel; tolerance 1e-7; relTol 0.05;}
    p_rghFinal {$p_rgh; relTol 0.01;}
    "(U|h|k|epsilon|Yi).*" {solver PBiCGStab; preconditioner DILU; tolerance 1e-8; relTol 0.001;}
}"""
_PIMPLE = "PIMPLE {{momentumPredictor {}; nOuterCorrectors 1; nCorrectors 2; nNonOrthogonalCorrectors 0;}}"
_SPECIES = """{name} {{
    specie {{molWeight {kg_kmol};}} equationOfState {{pRef {pa};}}
    thermodynamics {{Cp {j_kg_k}; Hf 0;}} transport {{mu {pa_s}; Pr 0.7;}}
}}"""
_THERMO = """thermoType {
    type heRhoThermo; mixture multiComponentMixture; transport const; thermo hConst;
    equationOfState incompressiblePerfectGas; specie specie; energy sensibleEnthalpy;
}
dpdt no; species (CH4 AIR); inertSpecie AIR;"""
# This sigmaEps makes the logarithmic wind a solution of the model (Richards and Hoxey 1993).
_TURBULENCE = (
    "simulationType RAS; RAS {RASModel buoyantKEpsilon; turbulence on; buoyantKEpsilonCoeffs {sigmaEps 1.167;}}"
)


def rate_history(case: Case, mesh: Mesh) -> tuple[Floats, Floats]:
    """Times and rates. The rate rises and falls within a second, and the whole mass is released."""
    ramp = min(1.0, case.duration_s / 4)
    start = mesh.grid.settling_s
    times = start + np.array([0, ramp, case.duration_s, case.duration_s + ramp])
    return times, case.rate_kg_s * np.array([0.0, 1, 1, 0])


def _table(times: Floats, values: Iterable[float]) -> str:
    return "table (" + " ".join(f"({time:.6f} {value:.9g})" for time, value in zip(times, values, strict=True)) + ")"


def _text(value: _Value) -> bytes:
    return nonuniform(value) if isinstance(value, np.ndarray) else f"uniform {value}".encode()


def write_field(path: Path, units: str, inside: _Value, patches: Mapping[str, _Condition]) -> None:
    """A patch that is not named has no gradient."""
    parts: list[str | bytes] = [f"dimensions [{units} 0 0 0];", b"internalField %b;" % _text(inside), "boundaryField {"]
    for name in PATCHES:
        kind, value = patches.get(name, ("zeroGradient", None))
        parts.append(f"{name} {{type {kind};".encode() + (b"}" if value is None else b" value %b;}" % _text(value)))
    write_file(path, "volVectorField" if np.ndim(inside) == 2 else "volScalarField", *parts, "}")


def _write_mesh(folder: Path, mesh: Mesh) -> None:
    write_file(folder / "points", "vectorField", listed(mesh.points))
    starts = 4 * np.arange(len(mesh.corners) + 1)
    write_file(folder / "faces", "faceCompactList", listed(starts), listed(mesh.corners.ravel()))
    write_file(folder / "owner", "labelList", listed(mesh.owner))
    write_file(folder / "neighbour", "labelList", listed(mesh.neighbour))
    patches = [
        f"{name} {{type {'wall' if name in _WALLS else 'patch'}; nFaces {mesh.faces_of(name).size}; "
        f"startFace {np.searchsorted(mesh.patch, number)};}}"
        for number, name in enumerate(PATCHES)
    ]
    write_file(folder / "boundary", "polyBoundaryMesh", f"{len(PATCHES)} (", *patches, ")")


def _wind(case: Case, height_m: Floats) -> dict[str, Floats]:
    """The neutral surface layer of Richards and Hoxey (1993), with the case's wind at 10 m."""
    friction = _KARMAN * case.wind_m_s / np.log1p(10 / case.roughness_m)
    return {
        "U": np.outer(friction / _KARMAN * np.log1p(height_m / case.roughness_m), [1.0, 0, 0]),
        "k": np.full(height_m.size, friction**2 / _C_MU**0.5),
        "epsilon": friction**3 / (_KARMAN * (height_m + case.roughness_m)),
    }


def _write_flow(folder: Path, case: Case, mesh: Mesh) -> None:
    inside, still = _wind(case, mesh.heights), "(0 0 0)"
    fixed = {patch: _wind(case, mesh.heights_of(patch)) for patch in ("inlet", "top")}
    others: dict[str, dict[str, _Condition]] = {
        "U": {
            **dict.fromkeys(_WALLS, ("fixedValue", still)),
            "outlet": (f"inletOutlet; inletValue uniform {still}", still),
            "sides": ("slip", still),
            "pool": (f"flowRateInletVelocity; massFlowRate {_table(*rate_history(case, mesh))}", still),
        },
        "k": dict.fromkeys(_WALLS, ("kqRWallFunction", float(inside["k"][0]))),
        "epsilon": dict.fromkeys(_WALLS, ("epsilonWallFunction", float(inside["epsilon"][0]))),
    }
    for name, units in (("U", "0 1 -1 0"), ("k", "0 2 -2 0"), ("epsilon", "0 2 -3 0")):
        given = {patch: ("fixedValue", wind[name]) for patch, wind in fixed.items()}
        write_field(folder / name, units, inside[name], {**given, **others[name]})
    computed = {**dict.fromkeys(PATCHES, ("calculated", 0.0)), "pool": ("fixedValue", 0.0)}
    rough = f"nutkAtmRoughWallFunction; z0 uniform {case.roughness_m:.9g}"
    write_field(
        folder / "nut", "0 2 -1 0", 0.0, {**computed, "ground": (rough, 0.0), "obstacles": ("nutkWallFunction", 0.0)}
    )
    heated = dict.fromkeys(_WALLS, ("compressible::alphatWallFunction; Prt 0.85", 0.0))
    write_field(folder / "alphat", "1 -1 -1 0", 0.0, {**computed, **heated})
    write_field(folder / "p", "1 -1 -2 0", ATMOSPHERE_PA, dict.fromkeys(PATCHES, ("calculated", ATMOSPHERE_PA)))
    closed = dict.fromkeys(PATCHES, ("fixedFluxPressure", ATMOSPHERE_PA))
    write_field(folder / "p_rgh", "1 -1 -2 0", ATMOSPHERE_PA, {**closed, "outlet": ("fixedValue", ATMOSPHERE_PA)})


def _write_gas(folder: Path, case: Case, mesh: Mesh) -> None:
    """The top has no gradient: a fixed value there would draw gas out unseen.

    The pool is air before and after its release, since a cold floor with no flow through it can make a run diverge.
    """
    air_k, switches = float(case.air_k), rate_history(case, mesh)[0][[0, 0, 3, 3]] + (-1e-3, 0, 0, 1e-3)
    vapour_k = case.gas.temperature_k
    for name, units, air, vapour in (("CH4", "0", 0.0, 1.0), ("AIR", "0", 1.0, 0.0), ("T", "1", air_k, vapour_k)):
        patches: dict[str, _Condition] = {
            **dict.fromkeys(("inlet", *(_WALLS if name == "T" else ())), ("fixedValue", air)),
            "outlet": (f"inletOutlet; inletValue uniform {air}", air),
            "pool": (f"uniformFixedValue; uniformValue {_table(switches, (air, vapour, vapour, air))}", air),
        }
        write_field(folder / name, f"0 0 0 {units}", air, patches)


def write_case(folder: Path, case: Case, mesh: Mesh, courant: int, predictor: bool) -> None:
    gas = case.gas
    species = (
        _SPECIES.format(
            name="CH4",
            kg_kmol=gas.molar_mass_kg_kmol,
            pa=ATMOSPHERE_PA,
            j_kg_k=gas.heat_capacity_j_kg_k,
            pa_s=gas.viscosity_pa_s,
        ),
        _SPECIES.format(name="AIR", kg_kmol=DRY_AIR_KG_KMOL, pa=ATMOSPHERE_PA, j_kg_k=1005, pa_s=1.8e-5),
    )
    step_s = min(1.0, case.duration_s / 40)
    dictionaries = {
        "system/controlDict": _CONTROL.format(end_s=mesh.grid.settling_s + LONGEST_S, step_s=step_s, courant=courant),
        "system/fvSchemes": _SCHEMES,
        "system/fvSolution": f"{_SOLUTION}\n{_PIMPLE.format('yes' if predictor else 'no')}",
        "constant/thermophysicalProperties": "\n".join((_THERMO, *species)),
        "constant/turbulenceProperties": _TURBULENCE,
        "constant/combustionProperties": "combustionModel none;",
    }
    for name, text in dictionaries.items():
        write_file(folder / name, "dictionary", text)
    gravity = "dimensions [0 1 -2 0 0 0 0]; value (0 0 -9.80665);"
    write_file(folder / "constant/g", "uniformDimensionedVectorField", gravity)
    _write_mesh(folder / "constant/polyMesh", mesh)
    _write_flow(folder / "0", case, mesh)
    _write_gas(folder / "0", case, mesh)
    (folder / "case.foam").touch()  # what ParaView opens
