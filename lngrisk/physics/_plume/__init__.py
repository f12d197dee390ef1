"""The parts of `lngrisk.physics.plume`: how a plume starts, its equations, its march, and its passage in time."""
