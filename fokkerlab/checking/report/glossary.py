"""What the words of a report mean, and the columns that many of its tables share."""

import re
from typing import NamedTuple


class Term(NamedTuple):
    name: str
    pattern: str  # finds the term in a text
    meaning: str


# A meaning may use only the terms above it.
_TERMS = (
    Term(
        "The equation",
        "",
        "We solve ∂u/∂t = ΔP(u) + div(u∇V) for a density u in a box, whose sides are the walls. P "
        "is the pressure and V is the potential. P = u gives linear diffusion, and P = u² the "
        "porous medium equation. Some problems have further terms.",
    ),
    Term(
        "Case, run",
        "",
        "A case is one problem: an equation, an initial density and the times at which the "
        "solution is wanted. Names such as heat_1d are built-in cases, which the command "
        "“fokkerlab cases” lists. A run solves a case once, with one choice of settings.",
    ),
    Term(
        "L2 error, W₂",
        "L2|W₂|H⁻¹",
        "The L2 error is the L2 norm of the difference between a computed density and the true "
        "one. The relative L2 error divides that by the norm of the true density. W₂ is the "
        "Wasserstein distance, which measures how far mass must move to turn one density into the "
        "other. For nearby densities it is close to a weighted H⁻¹ distance, which is cheaper.",
    ),
    Term(
        "Entropy",
        "entrop",
        "The free energy E = ∫ H(u) + uV, where uH″ = P′. The equation is its gradient flow in "
        "W₂, so the entropy of a true solution never rises.",
    ),
    Term(
        "kT",
        "kT",
        "The unit of V in which the state at rest of linear diffusion is exp(−V). Crossing a "
        "barrier of 20 kT takes a time of the size of exp(20).",
    ),
    Term(
        "τ (tau)",
        "τ",
        "The length of a time step.",
    ),
    Term(
        "Order",
        r"\b[Oo]rders?\b",
        "An error has order p in τ if it behaves like τ^p, so that halving τ divides it by 2^p. "
        "The same goes for the mesh width h, and for 1/N if N counts cells or modes. A fitted "
        "order is the slope of a straight line through the errors on logarithmic axes.",
    ),
    Term(
        "The paper",
        r"\bpaper\b",
        "O. Junge, D. Matthes and H. Osberger, “A fully discrete variational scheme for solving "
        "nonlinear Fokker-Planck equations in higher space dimensions”.",
    ),
    Term(
        "The scheme",
        r"([Tt]he|published|front) scheme",
        "The Lagrangian method of the paper. It carries the mass on particles. Each time step "
        "moves them by the map that minimises the entropy plus a cost for the distance moved. The "
        "published scheme is exactly that of the paper; fokkerlab also has variants of it.",
    ),
    Term(
        "K (modes)",
        r"\bK\b",
        "The resolution of the scheme in space. The map of each step is built from cosines, or "
        "from polynomials, up to the number K along each axis.",
    ),
    Term(
        "Remapping",
        "[Rr]emap",
        "A variant of the scheme that puts the particles back on a regular grid in every step, so "
        "that they cannot drift far apart.",
    ),
    Term(
        "Front, front scheme",
        r"\b[Ff]ronts?\b",
        "A front is the moving edge between the mass and a region where u = 0, the vacuum. The "
        "front scheme is a variant whose polynomials live only where the mass is, and move with "
        "it.",
    ),
    Term(
        "Cells of fixed mass",
        "cells of fixed mass",
        "A variant of the scheme on a line. Its maps are linear on each of K cells, and every cell "
        "keeps its mass. It takes fronts that wait, meet, split or reach a wall.",
    ),
    Term(
        "The paper's FEM",
        "FEM",
        "The simple finite element method that the paper compares its scheme with: multilinear "
        "elements, and implicit Euler steps.",
    ),
    Term(
        "High-order and fitted elements",
        "(high-order|fitted|finite) elements|converged reference",
        "fokkerlab's two accurate finite element solvers, which share no code with the scheme. "
        "The first uses polynomials of high degree; a very accurate run of it is called the "
        "converged reference. The second uses the exponentially fitted fluxes of Scharfetter and "
        "Gummel.",
    ),
    Term(
        "Tolerance, engine",
        "[Tt]olerance|engine",
        "The tolerance is the relative L2 error that a user allows. Given one, fokkerlab chooses "
        "one of its solvers, called the engine, and refines it until its own estimate of the "
        "error is below the tolerance. If it cannot get there, it refuses and says why.",
    ),
    Term(
        "Reference (truth)",
        "reference|truth",
        "What stands in for the true solution when an error is measured: an exact formula, or a "
        "run of an independent method. Its uncertainty is its own estimated error.",
    ),
    Term(
        "Witness",
        "witness",
        "A very plain solver, of finite volumes on equal cells, that shares no numerical code with "
        "fokkerlab's engines. It is far less accurate than a reference, but does not repeat their "
        "mistakes. Three grids give its uncertainty. Where they do not converge, it checks "
        "nothing.",
    ),
    Term(
        "Returned, recorded",
        r"returned|\brecord",
        "The returned density is the function that a solver hands to its user, and we measure it "
        "ourselves. Recorded values are those that the solver writes down about itself at each "
        "step, so they are weaker evidence.",
    ),
    Term(
        "Observable",
        "observable",
        "A number that the solver gives beside the density, with an estimated error: a mean, a "
        "variance, an exit time, a current or a rate. The names of some columns call it a figure.",
    ),
)

# A study explains its other columns itself, and may give one of these another meaning.
COLUMNS = {
    "modes": "K, the number of modes along each axis.",
    "nodes": "The number of mesh nodes along each axis.",
    "tau": "τ, the length of a time step.",
    "tolerance": "The relative L2 error that was asked for.",
    "engine": "The method that made the run.",
    "estimate": "The solver's own estimate of its relative L2 error.",
    "l1_error": "The L1 distance to the reference.",
    "l2_error": "The L2 distance to the reference.",
    "max_error": "The largest difference from the reference at any point.",
    "w2_error": "The Wasserstein distance W₂ to the reference.",
    "hminus1_error": "The weighted H⁻¹ distance to the reference, which approximates W₂.",
    "relative_error": "The L2 distance to the reference, divided by the norm of the reference.",
    "l2_uncertainty": "How far the reference itself may be off, in the L2 norm.",
    "w2_uncertainty": "How far the W₂ error may be off.",
    "relative_uncertainty": "How far the reference itself may be off, as a relative L2 error.",
    "dominant": "Whether the error in space or the error in time is the larger.",
    "mass_error": "The relative error in the mass of the returned density.",
    "least_density": "The least value of the returned density.",
    "entropy": "The entropy at the end of the run.",
    "mass_drift": "The largest relative change of the mass, in the solver's own record.",
    "min_density": "The least value of the density, in the solver's own record.",
    "entropy_rise": "The largest relative rise of the entropy in a step, in the solver's record.",
    "entropy_rises": "The number of steps in which the recorded entropy rose beyond round-off.",
}


def terms_in(text: str) -> list[Term]:
    """The terms that this text uses, and those that their meanings use in turn."""
    used = []
    for term in reversed(_TERMS):
        if re.search(term.pattern, text):
            used.append(term)
            text += f" {term.meaning}"
    return used[::-1]
