"""The sources of the methods, for reports and for the reproductions alike."""

LIMITERS = (
    "Hilker & Westerhoff (2005). Control of chaotic population dynamics: ecological and economic "
    "considerations. Beiträge des Instituts für Umweltsystemforschung 32, Universität Osnabrück."
)
ALERT_ZONES = (
    "Hilker & Westerhoff (2007). Preventing extinction and outbreaks in chaotic populations. "
    "The American Naturalist."
)
ADAPTIVE = (
    "Sah, Salve & Dey (2013). Stabilizing biological populations and metapopulations through "
    "Adaptive Limiter Control. Journal of Theoretical Biology."
)
BEETLES = (
    "Desharnais, Costantino, Cushing, Henson & Dennis (2001). Chaos and population control of "
    "insect outbreaks. Ecology Letters."
)
PARTIAL = (
    "Capeáns, Sabuco & Sanjuán (2014). When less is more: partial control to avoid extinction of "
    "predators in an ecological model. Ecological Complexity."
)
TARGET = "Dattani, Blake & Hilker (2011). Target-oriented chaos control. Physics Letters A."
CONSTANT = (
    "Parthasarathy & Sinha (1995). Controlling chaos in unidimensional maps using constant "
    "feedback. Physical Review E."
)
PROPORTIONAL = "Güémez & Matías (1993). Control of chaos in unidimensional maps. Physics Letters A."
CHAOS = (
    "Rogers, Johnson & Munch (2022). Chaos is not rare in natural ecosystems. "
    "Nature Ecology & Evolution."
)
THRESHOLD = (
    "Stern, Smith, van den Bosch & Hagen (1959). The integrated control concept. Hilgardia 29, "
    "81-101."
)
