"""The set transformer, in the order of the data:

1. `alignment` turns each window into a gravity-aligned frame, which leaves only an unknown yaw angle of the mounting.
2. `limb` estimates the limb's axes in the sensor's frame.
3. `features` lists the signals that the learned layers see, and what a reflection does to each.
4. `encoder` is a CNN that makes a token for each sensor. It is invariant to the yaw angle.
5. `pairs` makes features of every two sensors, from the correlations of their signals.
6. `model` has the attention across sensors and the heads, and puts all of it together.

The first three have no parameters. Time is always the last axis of a tensor, with the channels before it.
`config` has the sizes.
"""
