"""Growth models. Each file holds one family."""

from boombust.models.base import Extinction, Model
from boombust.models.custom import Custom
from boombust.models.flow import Flow
from boombust.models.food_chain import FoodChain
from boombust.models.hassell import Hassell
from boombust.models.logistic import Logistic
from boombust.models.lpa import LPA
from boombust.models.metapopulation import Metapopulation
from boombust.models.ricker import LaggedRicker, Ricker, ScaledRicker
from boombust.values.covariates import Varying

__all__ = [
    "LPA",
    "Custom",
    "Extinction",
    "Flow",
    "FoodChain",
    "Hassell",
    "LaggedRicker",
    "Logistic",
    "Metapopulation",
    "Model",
    "Ricker",
    "ScaledRicker",
    "Varying",
]
