"""Fit the network with PyTorch, on one thread, so that a seed gives the same weights again on the same processor."""

import logging
from collections.abc import Iterator

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ..conditioning import Series
from ..network import LAYERS, through_layers

LEARNING_RATE = 0.012
WEIGHT_DECAY = 0.03
MOMENTUM = 0.9
WARM_UP = 0.03  # the share of the steps over which the rate rises. It then falls in a straight line to 0

log = logging.getLogger(__name__)


class Network(nn.Module):
    """The layers of `network.py`, each but the last with a batch norm. Features are (window, time, channel)."""

    def __init__(self) -> None:
        super().__init__()
        self.kernels, self.norms = nn.ParameterDict(), nn.ModuleDict()
        for name, layer in LAYERS.items():
            n_in, n_out = layer.taps * layer.fold * layer.n_inputs, layer.unfold * layer.n_outputs
            self.kernels[name] = nn.Parameter(torch.randn(n_out, n_in) / n_in**0.5)
            if name != "leave":
                self.norms[name] = nn.BatchNorm2d(n_out, momentum=0.02)
        self.bias = nn.Parameter(torch.full((1,), -2.5))

    def forward(self, signals: torch.Tensor) -> torch.Tensor:
        return through_layers(signals[:, :, None], self._apply_layer)[:, :, 0].float() + self.bias

    def _apply_layer(self, name: str, features: torch.Tensor, skipped: torch.Tensor | None) -> torch.Tensor:
        layer, n_windows = LAYERS[name], len(features)
        width = layer.fold * layer.n_inputs
        out = functional.conv2d(
            features.reshape(n_windows, 1, -1, width).permute(0, 3, 1, 2),
            self.kernels[name].view(-1, 1, layer.taps, width).permute(0, 3, 1, 2),
            padding=(0, layer.dilation * (layer.taps // 2)),
            dilation=(1, layer.dilation),
        )
        if name != "leave":
            out = torch.relu_(self.norms[name](out))
        out = out.permute(0, 2, 3, 1).reshape(n_windows, -1, layer.n_outputs)
        return out if skipped is None else out + skipped

    @torch.no_grad()
    def folded(self) -> dict[str, Series]:
        """The weights as their file has them, with each norm folded into its layer."""
        weights = {}
        for name, kernel in self.kernels.items():
            gain, bias = torch.ones(len(kernel)), self.bias.expand(len(kernel))
            if name != "leave":
                norm = self.norms[name].state_dict()
                gain = norm["weight"] / torch.sqrt(norm["running_var"] + 1e-5)
                bias = norm["bias"] - gain * norm["running_mean"]
            weights[name] = torch.column_stack([kernel * gain[:, None], bias]).numpy()
        return weights


def fit(batches: Iterator[tuple[Series, Series]], steps: int, seed: int) -> dict[str, Series]:
    """Weights from batches of (inputs, targets). A target of NaN has no loss."""
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    network = Network()
    hidden = [kernel for name, kernel in network.kernels.items() if name != "leave"]
    others = [*network.norms.parameters(), network.kernels["leave"], network.bias]
    adam = torch.optim.Adam(others, fused=True)
    momenta = [np.zeros(kernel.shape, np.float32) for kernel in hidden]
    # bfloat16 is faster where the processor has it, and many times slower where it must be emulated.
    has_bfloat16 = bool(torch.cpu.get_capabilities().get("avx512_bf16"))
    losses = []
    for step in range(steps):
        inputs, targets = map(torch.from_numpy, next(batches))
        with torch.autocast("cpu", torch.bfloat16, enabled=has_bfloat16):
            odds = network(inputs)
        loss = functional.binary_cross_entropy_with_logits(odds, targets.nan_to_num(), (~targets.isnan()).float())
        network.zero_grad()
        torch.autograd.backward(loss)
        rate = adam.param_groups[0]["lr"] = LEARNING_RATE * min((step + 1) / (WARM_UP * steps), 1 - step / steps)
        adam.step()
        for kernel, momentum in zip(hidden, momenta, strict=True):
            assert kernel.grad is not None
            _muon_step(kernel.detach().numpy(), kernel.grad.numpy(), momentum, rate)
        losses.append(loss.item())
        if (step + 1) % 500 == 0:
            log.info("step %d of %d: loss %.4f", step + 1, steps, np.mean(losses[-500:]))
    return network.folded()


def _muon_step(kernel: Series, gradient: Series, momentum: Series, rate: float) -> None:
    """The Muon optimizer: a step along the momentum, with all its singular values brought near 1.

    PyTorch's own takes five times as long on matrices this small.
    """
    momentum *= MOMENTUM
    momentum += gradient
    step = gradient + MOMENTUM * momentum
    step /= np.linalg.norm(step) + 1e-12
    for _ in range(5):
        gram = step @ step.T
        step = 3.4445 * step + (2.0315 * gram @ gram - 4.775 * gram) @ step
    kernel -= rate * (0.2 * max(kernel.shape) ** 0.5 * step + WEIGHT_DECAY * kernel)
