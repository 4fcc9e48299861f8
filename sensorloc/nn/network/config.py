"""The sizes of the set transformer."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NetworkConfig:
    """The defaults are the large model's. `sizes`, of a `Locator` or a training config, overrides them.

    Attributes:
        decimation: The network works at the input's rate divided by this, 2 or 4.
        filters: Filters in the encoder's first layer, a multiple of 4.
        channels: Channels of the encoder's other convolutions.
        blocks: Residual blocks in the encoder.
        width: Size of a sensor's token, a multiple of `heads`.
        edge_width: Size of the features of a pair of sensors.
        layers: Attention layers.
        heads: Attention heads.
        use_limb: For ablations. Without it, the limb's axes are zero.
        use_edges: For ablations. Without it, the features of all pairs are zero.
        use_set: For ablations. Without it, each sensor is scored as if it were alone.
    """

    decimation: int = 2
    filters: int = 64
    channels: int = 64
    blocks: int = 2
    width: int = 128
    edge_width: int = 32
    layers: int = 4
    heads: int = 4
    use_limb: bool = True
    use_edges: bool = True
    use_set: bool = True

    def __post_init__(self) -> None:
        if self.decimation not in (2, 4) or self.filters % 4 or self.width % self.heads:
            raise ValueError("decimation must be 2 or 4, filters a multiple of 4, and width a multiple of heads")
