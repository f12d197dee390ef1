"""The fuel that is left for a jet fire and a pool fire, when a cloud has been lit."""

import numpy as np

from lngrisk.physics._arrays import ratio
from lngrisk.physics.types import Floats


def fuel_left_kg(
    time_s: Floats,
    rate_kg_s: Floats,
    released_kg: Floats,
    cloud_kg: Floats,
    landing_fraction: Floats,
    boiled_fraction: Floats,
    pool_share: Floats,
) -> tuple[Floats, Floats]:
    """The masses that still burn as a jet and as a pool, if the cloud is lit at `time_s` and burns `cloud_kg`.

    `landing_fraction` of the unlit leak lands, and `boiled_fraction` of all that lands has boiled off by then. What has
    not leaked yet burns as it would have from the start, with `pool_share` of it in the pool.

    A leak of 100 kg at 10 kg/s is lit after 4 s. Of the 20 kg that have landed, 15 have boiled off:

    >>> fuel_left_kg(*np.array([[4.0], [10.0], [100.0], [30.0], [0.5], [0.3], [0.5]]))
    (array([30.]), array([35.]))
    """
    leaked_kg = np.minimum(rate_kg_s * time_s, released_kg)
    to_come_kg = released_kg - leaked_kg
    standing_kg = landing_fraction * np.maximum(leaked_kg - boiled_fraction * released_kg, 0)
    # The rate is a mean, so a first burst can have put more into the cloud than that rate has given by then.
    unburnt = np.minimum(ratio(np.maximum(released_kg - cloud_kg, 0), to_come_kg + standing_kg), 1)
    return unburnt * to_come_kg * (1 - pool_share), unburnt * (to_come_kg * pool_share + standing_kg)
