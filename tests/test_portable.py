import numpy as np

from rasterizer import portable


def test_each_function_agrees_with_numpy_to_nearly_the_last_bit():
    x = np.random.default_rng(0).uniform(-30, 30, 2000)
    assert np.allclose(portable.exp(x), np.exp(x), rtol=1e-14, atol=0)
    assert np.allclose(portable.log(np.exp(x)), x, rtol=0, atol=1e-14)
    assert np.allclose(portable.power(abs(x), 2.4), abs(x) ** 2.4, rtol=1e-13, atol=0)
    assert np.allclose(portable.cos_and_sin(x), [np.cos(x), np.sin(x)], rtol=0, atol=1e-14)
    assert portable.power(0, np.array([0, 2])).tolist() == [1, 0]
