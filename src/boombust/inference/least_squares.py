"""Conditional least squares: the classic point estimate of a model's parameters."""

import numpy as np
from scipy import optimize

from boombust.census.census import Census
from boombust.engine.cases import AnyModel, as_model
from boombust.errors import InputError, check_choice
from boombust.inference.observations import checked_observations
from boombust.models import Custom, Model
from boombust.values.arrays import Floats


def least_squares(model: AnyModel, census: Census, *, scale: str = "root") -> Model:
    """Fit a model's parameters by predicting each count from the one before.

    Returns the model with its best parameters. The search starts from those that it has.

    scale: errors are measured on the square "root" of the counts, or their "log".
    """
    start, observed = as_model(model), checked_observations(census)
    check_choice("scale", scale, ("root", "log"))
    if (
        not isinstance(start, Model)
        or start.dimension != len(observed.names)
        or not start.parameters
        or start._varying()
    ):
        raise InputError(
            f"{start} cannot be fitted to the column(s) {', '.join(observed.names)}. Give a model "
            "with fixed parameters, one stage for each column and no lag, or use fit()."
        )
    if scale == "log" and observed.has_zeros.any():
        raise InputError("The census has zeros, which have no logarithm. Use scale='root'.")
    transform = np.sqrt if scale == "root" else np.log
    rows, names = observed.rows_with(1), list(start.parameters)
    rows = rows[~np.isnan(observed.counts[rows] + observed.counts[rows - 1]).any(axis=1)]

    def with_values(values: Floats) -> Model:
        return start.with_parameters(**dict(zip(names, values.tolist(), strict=True)))

    def residuals(values: Floats) -> Floats:
        predicted = with_values(values).grow(observed.after[rows - 1]).clip(1e-300, 1e300)
        return (transform(predicted) - transform(observed.counts[rows])).ravel()

    # Nothing is known of the range of a user's own parameters.
    low = [-np.inf if isinstance(start, Custom) or name in start._signed else 0 for name in names]
    high = [1 if name in start._shares else np.inf for name in names]
    first = [float(np.mean(value)) for value in start.parameters.values()]
    found = optimize.least_squares(residuals, first, bounds=(low, high), x_scale="jac")
    if not found.success:
        raise InputError(f"The fit did not settle from {start}. Start from closer parameters.")
    return with_values(found.x)
