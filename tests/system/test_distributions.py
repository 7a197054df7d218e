import math
import random

import pytest
from scipy import integrate, stats
from support import close

from dcrel.system.distributions import Lognormal, Uniform, Weibull


def test_the_mean_of_a_uniform_time():
    assert Uniform(2, 9).mean == close(stats.uniform(2, 7).mean())


@pytest.mark.parametrize("shape", [0.5, 1, 2, 7])
def test_a_weibull_mean_is_the_area_under_its_survival_function(shape):
    area, _ = integrate.quad(lambda hours: math.exp(-((hours / 3) ** shape)), 0, math.inf)
    assert Weibull(shape, 3).mean == close(area, 1e-7)


def test_a_tiny_weibull_shape_does_not_overflow():
    assert Weibull(1 / 150, 1).mean == close(float(math.factorial(150)))
    assert 1e300 < Weibull(1e-9, 1).mean < math.inf


@pytest.mark.parametrize("seed", range(5))
def test_a_lognormal_time_has_the_moments_that_it_was_given(seed):
    draw = random.Random(seed)
    mean = 10 ** draw.uniform(-3, 6)
    sd = mean * 10 ** draw.uniform(-2, 1)
    centre, spread = Lognormal(mean, sd).of_logarithm
    law = stats.lognorm(spread, scale=math.exp(centre))
    assert (law.mean(), law.std()) == close((mean, sd))


def test_a_narrow_lognormal_time_keeps_its_spread():
    assert Lognormal(1, 1e-10).of_logarithm == close((-5e-21, 1e-10))
