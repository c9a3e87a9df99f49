"""Writing, running and reading OpenFOAM cases."""

import os
import re
import shutil
import subprocess

import numpy as np
from programs import OPENFOAM, needs

needs_openfoam = needs(OPENFOAM.exists() or shutil.which("rhoSimpleFoam"), "OpenFOAM")
needs_v2412 = needs(OPENFOAM.exists(), "conda-forge's OpenFOAM")
DEBIANS = {"WM_PROJECT_DIR": "/usr/share/openfoam"}
# The part of what `micromamba activate` sets that matters here.
CONDAS = {"WM_PROJECT_DIR": str(OPENFOAM), "FOAM_MPI": "sys-mpich", "PATH": f"{OPENFOAM}/bin:{os.environ['PATH']}"}
USUAL = CONDAS if OPENFOAM.exists() else DEBIANS
FREE = "zeroGradient"
_DIMENSIONS = {"T": "0 0 0 1", "p": "1 -1 -2 0", "U": "0 1 -1 0", "h": "0 2 -2 0", "e": "0 2 -2 0"}
_TIGHT = "tolerance 1e-13; relTol 0;"


def fixed(value):
    return f"fixedValue; value uniform {value}"


def heater(energy, watts):
    return (
        "heater { type scalarSemiImplicitSource; selectionMode all; volumeMode absolute; "
        f"injectionRateSuSp {{ {energy} ({watts} 0); }} }}"
    )


class Case:
    def __init__(self, folder, library="", installation=USUAL):
        self.folder, self.library, self.installation = folder, library, installation

    def write(self, name, text, kind="dictionary"):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n{text}\n")

    def attempt(self, *words):
        """The exit status and all that was printed. Floating-point traps are on."""
        settings = {"PWD": str(self.folder), "LD_LIBRARY_PATH": str(self.library), "FOAM_SIGFPE": "true"}
        environment = {**os.environ, **self.installation, **settings}
        done = subprocess.run(words, cwd=self.folder, env=environment, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    def run(self, *words):
        status, printed = self.attempt(*words)
        assert status == 0, printed[-1200:]
        return printed

    def run_on_two_ranks(self, solver):
        self.write("system/decomposeParDict", "numberOfSubdomains 2; method simple; coeffs { n (2 1 1); }")
        self.run("decomposePar")
        options = ["--allow-run-as-root", "--oversubscribe"]  # for Open MPI
        if self.installation is CONDAS:  # it looks for its MPI layer in a folder that it does not have
            options = ["-genv", "LD_PRELOAD", str(next(OPENFOAM.glob("lib/mpich*/libPstream.so")))]
        printed = self.run("mpirun", *options, "-np", "2", solver, "-parallel")
        self.run("reconstructPar", "-latestTime")
        return printed

    def read(self, name, patch=None, time=None):
        """A field's cells or one of its patches, by default at the latest time."""
        latest = max((each.name for each in self.folder.glob("[0-9]*")), key=float)
        text = (self.folder / str(latest if time is None else time) / name).read_text()
        start = rf"\b{patch}\s*\{{[^}}]*?\bvalue" if patch else "internalField"
        kind, entry = re.search(start + r"\s+(\w+)([^;]*);", text).groups()
        listed = entry if kind == "uniform" else entry[entry.index("(") :]
        values = np.array(re.sub("[()]", " ", listed).split(), float)
        return values.reshape(-1, 3) if "VectorField" in text else values


class Duct(Case):
    """A line of cells from `inlet` to `outlet`, 1 m long and 1 m2 in section."""

    def __init__(self, folder, cells, library="", across=1, installation=USUAL):
        super().__init__(folder, library, installation)
        self.sides = "empty" if across == 1 else "symmetry"
        self.x = (np.arange(cells) + 0.5) / cells
        self.write("constant/turbulenceProperties", "simulationType laminar;")
        self.write(
            "system/blockMeshDict",
            f"""vertices ((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1));
            blocks (hex (0 1 2 3 4 5 6 7) ({cells} {across} {across}) simpleGrading (1 1 1));
            defaultPatch {{ name sides; type {self.sides}; }}
            boundary (inlet {{ type patch; faces ((0 4 7 3)); }} outlet {{ type patch; faces ((1 2 6 5)); }});""",
        )
        self.schedule(200)
        self.run("blockMesh")

    def schedule(self, steps, step=None):
        """Steady, unless `step` is a time."""
        preconditioner = "diagonal" if step else "DILU"  # rhoCentralFoam's matrices are symmetric
        self.write(
            "system/controlDict",
            f"""startFrom latestTime; stopAt endTime; endTime {steps * (step or 1)}; deltaT {step or 1};
            writeControl timeStep; writeInterval {steps}; writePrecision 14;
            {'libs ("libtabgenThermo.so");' if self.library else ""} functions {{ keep {{ type writeObjects;
            libs (utilityFunctionObjects); objects ("thermo:.*"); writeControl writeTime; }} }}""",
        )
        self.write(
            "system/fvSchemes",
            rf"""ddtSchemes {{ default {"Euler" if step else "steadyState"}; }} gradSchemes {{ default Gauss linear; }}
            divSchemes {{ default Gauss linear; "div\(phi,.*\)" {"" if step else "bounded"} Gauss upwind; }}
            snGradSchemes {{ default orthogonal; }} laplacianSchemes {{ default Gauss linear orthogonal; }}
            interpolationSchemes {{ default linear; "reconstruct\((rho|T)\)" Minmod; reconstruct(U) MinmodV; }}""",
        )
        self.write(
            "system/fvSolution",
            f"""solvers {{ "p.*" {{ solver PCG; preconditioner DIC; {_TIGHT} }} "rho.*" {{ solver diagonal; }}
            "(U|h|e).*" {{ solver PBiCGStab; preconditioner {preconditioner}; {_TIGHT} }} }}
            SIMPLE {{ }} PIMPLE {{ nOuterCorrectors 2; }}
            relaxationFactors {{ {"" if step else 'fields { "p.*" 0.3; } equations { U 0.7; }'} }}""",
        )

    def field(self, name, inside, inlet=FREE, outlet=FREE):
        listed = isinstance(inside, np.ndarray)
        cells = f"nonuniform List<scalar> ({' '.join(map(str, inside))})" if listed else f"uniform {inside}"
        self.write(
            f"0/{name}",
            f"""dimensions [{_DIMENSIONS[name]} 0 0 0]; internalField {cells};
            boundaryField {{ inlet {{ type {inlet}; }} outlet {{ type {outlet}; }} sides {{ type {self.sides}; }} }}""",
            "volVectorField" if name == "U" else "volScalarField",
        )

    def flow(self, pressure, speed):
        self.field("p", pressure, outlet=fixed(pressure))
        self.field("U", f"({speed} 0 0)", fixed(f"({speed} 0 0)"))

    def without_gravity(self):
        self.write("constant/g", "dimensions [0 1 -2 0 0 0 0]; value (0 0 0);", "uniformDimensionedVectorField")
        shutil.copy(self.folder / "0/p", self.folder / "0/p_rgh")

    def copy_to_region(self, name, neighbour):
        """The case as it stands becomes a region, whose outlet is a wall to its neighbour's."""
        for part in ("0", "constant", "system"):
            others = shutil.ignore_patterns(name, neighbour)
            shutil.copytree(self.folder / part, self.folder / part / name, ignore=others)
        patches = self.folder / "constant" / name / "polyMesh" / "boundary"
        wall = f"mappedWall; sampleMode nearestPatchFace; sampleRegion {neighbour}; samplePatch outlet"
        patches.write_text(re.sub(r"(outlet\s*\{\s*type\s+)patch", rf"\1{wall}", patches.read_text()))

    def on_table(self, path, thermo="tabgenRho", energy="h", more=""):
        energy = {"h": "sensibleEnthalpy", "e": "sensibleInternalEnergy"}[energy]
        self.write("constant/thermophysicalProperties", f'thermoType {thermo}; energy {energy}; table "{path}"; {more}')
