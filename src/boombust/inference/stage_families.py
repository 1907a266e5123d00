"""The families for a census of several stages or species."""

import numpy as np

from boombust.arrays import Floats
from boombust.inference.families import Family, log_linear, share
from boombust.inference.observations import Observations
from boombust.models import LPA, Model
from boombust.models.statistical import StageStructured


def _lpa(z: Floats, observed: Observations) -> Model:
    larvae, _, adults = observed.typical
    return LPA(
        b=larvae / adults * np.exp(1.5 + 1.2 * z[0]),
        c_el=np.exp(1.3 * z[1]) / larvae,
        c_ea=np.exp(1.3 * z[2]) / adults,
        mu_l=share(z[3]),
        c_pa=np.exp(0.5 + 1.5 * z[4]) / adults,
        mu_a=share(z[5]),
    )


def _stage_structured(z: Floats, observed: Observations) -> Model:
    """Most links between stages are absent and a few are strong, so their priors are wide."""
    values, names, typical = {}, observed.names, observed.typical
    for stage, own in enumerate(z.reshape(len(names), -1, z.shape[1])):
        values[f"{names[stage]}: survival"] = share(1.6 * own[0] - 1.2)
        for other, name in enumerate(names):
            supply = np.exp(2.0 * own[1 + other] - 1.0 - np.minimum(own[1 + other], 0) ** 2 * 2)
            values[f"{names[stage]}: from {name}"] = supply * typical[stage] / typical[other]
        for other, name in enumerate(names):
            harm = 0.2 * np.sinh(2.0 * own[1 + len(names) + other] + 0.6)
            values[f"{names[stage]}: harm by {name}"] = harm / typical[other]
    return StageStructured(values, names)


def stage_families(stages: int) -> list[Family]:
    families = [
        Family("general stages", _stage_structured, (1 + 2 * stages,) * stages, 4.0),
        Family("Gompertz", log_linear, (1 + stages,) * stages, 4.0),
    ]
    return [Family("LPA", _lpa, (3, 1, 2), 4.0), *families] if stages == 3 else families
