"""Random roughness."""

import numpy as np
from pydantic import Field

from raysee._core.types import Array
from raysee.geometry.generators._generator import Generator, length
from raysee.geometry.generators._layer import Layer, bands

_USUAL_WIDTH, _LEAST_WIDTH = 16, 4  # in correlation lengths


class Roughness(Generator):
    """Random Gaussian heights with a Gaussian autocorrelation."""

    ASPECT_RATIO = "RMS height / correlation length"

    rms_height: float = length("500nm", "Standard deviation of the heights.")
    correlation_length: float = length("1um", "Distance at which the autocorrelation has fallen to 1/e.")
    width: float | None = length(None, f"Of the cell. By default {_USUAL_WIDTH} correlation lengths.")
    resolution: int = Field(8, ge=2, description="Grid steps in one correlation length.")

    @property
    def _width(self) -> float:
        return self.width or _USUAL_WIDTH * self.correlation_length

    def check(self) -> None:
        self.require(
            self._width >= _LEAST_WIDTH * self.correlation_length,
            "A cell {width} wide is too small for a correlation length of {scale}. Make it at least {least}.",
            width=self._width,
            scale=self.correlation_length,
            least=_LEAST_WIDTH * self.correlation_length,
        )

    def triangles(self) -> float:
        return 2 * (self.resolution * self._width / self.correlation_length) ** 2

    def build(self, rng: np.random.Generator) -> Layer:
        steps = round(self.resolution * self._width / self.correlation_length)
        step = self._width / steps
        heights = self.rms_height * _gaussian_field(steps, self.correlation_length / step, rng)
        z = np.pad(heights - heights.min(), (0, 1), mode="wrap")
        x, y = np.meshgrid(*[np.linspace(0, self._width, steps + 1)] * 2)
        rows = np.arange(z.size).reshape(z.shape)
        size = np.array([self._width, self._width, z.max()])
        layer = Layer(np.dstack([x, y, z]).reshape(-1, 3), bands(rows[:-1], rows[1:]), size)
        correlation_length = step * _correlation_steps(heights)
        return layer.named("wall").with_figures(
            aspect_ratio=heights.std() / correlation_length,
            rms_height=heights.std(),
            correlation_length=correlation_length,
        )


def _gaussian_field(steps: int, correlation: float, rng: np.random.Generator) -> Array:
    """Periodic heights of mean 0 and variance 1: the spectrum of exp(−r²/ℓ²) with random phases."""
    frequency = np.hypot(*np.meshgrid(*[np.fft.fftfreq(steps)] * 2))
    phases = np.angle(np.fft.fft2(rng.normal(size=(steps, steps))))
    spectrum = np.exp(1j * phases - (np.pi * frequency * correlation) ** 2 / 2) * (frequency > 0)
    heights = np.fft.ifft2(spectrum).real
    return np.asarray(heights / heights.std())


def _correlation_steps(heights: Array) -> float:
    """The lag at which the autocorrelation along x first falls to 1/e."""
    covariance = np.fft.ifft2(np.abs(np.fft.fft2(heights)) ** 2).real[0]
    lag = int(np.argmax(covariance < covariance[0] / np.e))
    return float(np.interp(covariance[0] / np.e, covariance[[lag, lag - 1]], [lag, lag - 1]))
