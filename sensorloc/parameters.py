"""The thresholds by which recordings are assessed and answers are granted.

They are not arguments of the public functions. `export/make_parameters.py` writes them out for the JavaScript
library. "Dynamic acceleration" and "angular velocity" are RMS values about a window's mean, after means over
`MovementParameters.smoothing_s`, which no mounting and no gyroscope bias changes.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class MovementParameters:
    """What counts as movement, as rest and as a walk, and which windows are used.

    Attributes:
        smoothing_s: Means over this time keep electronic noise and the sampling rate out of the measures.
        moving_rad_s: A window has movement if some sensor's angular velocity reaches this. A pelvis has about 0.25 in
            a slow walk.
        moving_m_s2: The same without a gyroscope: what gravity does to the acceleration of a limb that tilts so fast.
        still_rad_s: A sensor is still, as on a table, below this angular velocity and `still_m_s2`.
        still_m_s2: Dynamic acceleration.
        still_logger_m_s2: The same without a gyroscope. Such loggers flicker between steps of up to 1/64 g.
        walking_m_s2: Steps give some sensor at least this dynamic acceleration.
        regularity: In a walk, the autocorrelation of the acceleration's norm at the lag of a stride is above this
            (Moe-Nilssen and Helbostad 2004).
        stride_s: The range of that lag.
        gait_hz: Only frequencies below this count. The impacts of steps are strong, and never quite repeat.
        faint: A window with less than this fraction of the recording's usual movement is passed over.
        overlap: Of neighbouring windows.
        windows_in_context: The network sees this many windows at once, which is about 6 s.
        most_contexts: Of a long recording. More add time and hardly any certainty.
        longest_gap_s: A window is still used with a gap this long interpolated.
        most_in_gaps: Such gaps may make up this fraction of it.
    """

    smoothing_s: float = 0.08
    moving_rad_s: float = 0.15
    moving_m_s2: float = 0.4
    still_rad_s: float = 0.02
    still_m_s2: float = 0.08
    still_logger_m_s2: float = 0.11
    walking_m_s2: float = 1.0
    regularity: float = 0.55
    stride_s: tuple[float, float] = (0.7, 1.9)
    gait_hz: float = 4.3
    faint: float = 0.2
    overlap: float = 1 / 3
    windows_in_context: int = 3
    most_contexts: int = 32
    longest_gap_s: float = 0.3
    most_in_gaps: float = 0.2


@dataclass(frozen=True)
class FaultParameters:
    """What counts as a signal that no working sensor on a body gives.

    Attributes:
        lowest_rate_hz: A nominal 10 Hz runs a few percent slow in some devices.
        plausible_g: The range of the mean norm of a body's acceleration.
        no_gravity_g: Gravity has been removed if the norm of the mean acceleration stays below this.
        fastest_rad_s: No body keeps up this angular velocity, so the unit is wrong.
        copy_m_s2: Two sensors whose accelerations' norms never differ by this much are one signal twice.
        piece_s: Axes are tested in pieces of this length.
        frozen_s: A stream that repeats one sample for this long is frozen.
        stuck_s: An axis that repeats one value for this long, while the others move, is stuck.
        lively: A piece has movement if its acceleration has this range, as a fraction of the usual norm.
        jolted: A piece has steps or knocks if the acceleration's norm has this range.
        least_lively: An axis is tested only on this many lively pieces or more.
        resolution_steps: A moving axis goes through this many steps of its resolution in a piece.
        weak: An axis is weak below this fraction of the other two's RMS, for the accelerometer and the gyroscope.
        absurd: Times the usual norm. An impact is as strong, but shorter than `absurd_s`.
        absurd_s: See `absurd`.
        spike: Times the usual norm, which is absurd even in one sample.
    """

    lowest_rate_hz: float = 9.5
    plausible_g: tuple[float, float] = (0.4, 20.0)
    no_gravity_g: float = 0.25
    fastest_rad_s: float = 25.0
    copy_m_s2: float = 1e-3
    piece_s: float = 0.5
    frozen_s: float = 1.0
    stuck_s: float = 2.0
    lively: float = 0.08
    jolted: float = 0.15
    least_lively: int = 4
    resolution_steps: int = 8
    weak: tuple[float, float] = (0.2, 0.15)
    absurd: float = 18.0
    absurd_s: float = 0.06
    spike: float = 100.0


@dataclass(frozen=True)
class GyroscopeParameters:
    """When a gyroscope disagrees with its accelerometer: in its axes, its timing or its scale.

    The residual is how far the acceleration, turned into one frame by the gyroscope, is from a constant 1 g. A gain is
    the logarithm of the factor by which a correction improves a fit.

    Attributes:
        sample_hz: The tests run at about this rate.
        window_s: They run on windows of this length.
        least_s: Shorter windows are not tested.
        windows_sampled: From a long recording.
        windows_tested: The liveliest of those.
        least_rad_s: A window needs this angular velocity to be tested.
        least_range_rad_s: No gyroscope clips below this.
        violent_g: A window with more RMS acceleration is not tested.
        mean_s: The acceleration is averaged over this time.
        means: In this many places of a window.
        drift_weight: A steady drift counts for less, as a bias causes one too.
        floor_m_s2: The residual of a perfect sensor on a moving body.
        glaring_m_s2: A residual above this starts the search for a correction.
        axes_fit_m_s2: Other axes that leave a larger residual explain nothing. The gyroscope may be clipped.
        axes_gain_alone: What other axes must gain in one sensor.
        axes_gain_together: The same over all sensors.
        axes_gain_slight: Once one sensor is proven, this much in most others shows that they are of its make.
        axes_gain_against: A sensor with less is not of the others' make.
        lags_s: The range of lags that are tested. A shorter one does no harm.
        lag_slowest_hz: Slower movement does not count in that test.
        lag_gain: Of the agreement at a lag, against none.
        lag_peak: The same against most other lags.
        lag_gain_alone: A factor on `lag_gain` where the other sensors have no lag.
        scale_gains: For a gyroscope that reads too little and too much. Slower rotation flatters any violent movement,
            so that needs more.
        scale_fit_m_s2: As `axes_fit_m_s2`.
    """

    sample_hz: float = 25.0
    window_s: float = 5.2
    least_s: float = 3.5
    windows_sampled: int = 48
    windows_tested: int = 4
    least_rad_s: float = 0.3
    least_range_rad_s: float = 2.0
    violent_g: float = 1.6
    mean_s: float = 2.2
    means: int = 8
    drift_weight: float = 0.3
    floor_m_s2: float = 0.2
    glaring_m_s2: float = 0.9
    axes_fit_m_s2: float = 1.1
    axes_gain_alone: float = 1.35
    axes_gain_together: float = 1.0
    axes_gain_slight: float = 0.1
    axes_gain_against: float = -0.3
    lags_s: tuple[float, float] = (0.1, 2.0)
    lag_slowest_hz: float = 0.8
    lag_gain: float = 1.0
    lag_peak: float = 1.5
    lag_gain_alone: float = 1.7
    scale_gains: tuple[float, float] = (0.35, 0.7)
    scale_fit_m_s2: float = 0.85


@dataclass(frozen=True)
class TimelineParameters:
    """When a sensor has not stayed in one place, mounted one way.

    A signature is a window's mean acceleration and covariance in the sensor's own axes: see `quality.signatures`. The
    separation of two stretches is the distance between their mean signatures, over the scatter within them.

    Attributes:
        least_windows: A stretch needs this many windows to be compared.
        most_windows: No more than these, about a minute, are compared on either side of a change.
        most_signatures: Of a long recording, evenly spread.
        seamless_s: The moment of a change is looked for if the walks before and after it are this close.
        ridge: What is added to the variance of each channel, in that search.
        separation: Two stretches differ from this separation on.
        separation_free: The same for the arms and the head, which take other postures of their own accord.
        least_distance: The least distance between the signatures before and after a turn.
        turned_deg: The least turn that is reported.
        tilted_deg: A leg or the trunk that tilts by this much in the midst of a walk was turned.
        upside_down_deg: The same between two walks, whatever their gaits.
        same_intensity: The most that a turn in place changes the logarithm of the signals' RMS. It is twice
            that beside other sensors, which rule out another gait.
        other_intensity: From this change on, while the others carry on, a sensor has worked loose or moved.
        others_change: The gait has changed if the other sensors' signatures move by this fraction of one's own.
        others_carry_on: Below this fraction they carry on as before.
        rigid: A turn leaves at most this fraction of the signatures' distance unexplained.
        rigid_brief: The same for an arm or the head, if one side of the change is as short as can be compared.
        rigid_steady: The same for a leg or the trunk in a steady gait, as the next two define it.
        others_steady: The other sensors' signatures move by less than this fraction of its own.
        steady_intensity: The logarithm of its RMS changes by less than this.
        traded: Two sensors traded places if each fits the other's past this many times better than its own.
        traded_separation: Both need this separation.
        same_posture_deg: Two sensors traded places in a pause if each then lies within this angle of the other's
            posture in the walk.
        spinning_rad_s: A sensor whose mean angular velocity in a window is this far above the others' spins.
        witnesses: A still sensor came off if this fraction of those on the legs and the trunk feel steps.
        halting_m_s2: A gait that is too irregular for a walk still counts if as many have this dynamic acceleration.
        least_halting: That takes this many sensors at least.
        windows_off: A sensor must be still beside those steps for this many windows.
        non_wear_s: A sensor that is still for this long is not worn, whatever the others do. A sleeper stirs sooner.
        other_place: A sensor was moved if its labels' probabilities before and after a change overlap by less.
        surely_other_place: The same for two single contexts, in the file for apps, which has no timeline.
        same_place: The same where another sensor changed at that time too.
        same_time_s: Two changes this close are at one time.
        slack_s: A context may reach this far over the end of an interval, and still count in it.
    """

    least_windows: int = 2
    most_windows: int = 35
    most_signatures: int = 4000
    seamless_s: float = 12.0
    ridge: float = 0.02
    separation: float = 1.5
    separation_free: float = 2.2
    least_distance: float = 0.35
    turned_deg: float = 30.0
    tilted_deg: float = 27.0
    upside_down_deg: float = 110.0
    same_intensity: float = 0.5
    other_intensity: float = 0.7
    others_change: float = 0.7
    others_carry_on: float = 0.3
    rigid: float = 0.35
    rigid_brief: float = 0.21
    rigid_steady: float = 0.6
    others_steady: float = 0.5
    steady_intensity: float = 0.3
    traded: float = 1.5
    traded_separation: float = 0.9
    same_posture_deg: float = 20.0
    spinning_rad_s: float = 2.5
    witnesses: float = 0.75
    halting_m_s2: float = 0.5
    least_halting: int = 3
    windows_off: int = 3
    non_wear_s: float = 3600.0
    other_place: float = 0.25
    surely_other_place: float = 0.03
    same_place: float = 0.9
    same_time_s: float = 8.0
    slack_s: float = 0.6


@dataclass(frozen=True)
class DecisionParameters:
    """From the network's outputs to statuses and verdicts. What is fitted to a model is in its `Confidence`.

    Attributes:
        worn: Below this probability of being a body's, a signal is `not_worn`.
        surely_worn: Below this it gets no `ok`.
        one_body: Below this probability that the sensors are on one person and one clock, none gets an `ok`.
        least_log_prob: Scores are raised to this, so that one odd context cannot veto the rest.
        other_posture_rad: A change of mean tilt that makes a context's movement another one.
        other_shape: The same for the normalised covariance of the acceleration.
        most_telling: The log-odds up to which a surer context gets more weight.
        often: A sensor that moves in a smaller fraction of the contexts may just have been picked up.
        pin_odds: A pin or a label is contradicted if another place is this many times as likely without it.
        list_odds: The same for a list of the segments in use, and a place that is not on it.
        verdict_margin: In nats, by which a label must beat its runner-up to be confirmed, or lose to be a mismatch.
        unclaimed_cost: In nats. A slip is likelier to swap two sensors than to put one where none belongs.
        side_decided: The probability from which a side counts as decided, in the advice to pin a sensor.
        worth_naming: The least probability of an alternative that is listed.
    """

    worn: float = 0.5
    surely_worn: float = 0.7
    one_body: float = 0.5
    least_log_prob: float = -16.0
    other_posture_rad: float = 0.35
    other_shape: float = 0.7
    most_telling: float = 7.0
    often: float = 1 / 3
    pin_odds: float = 30.0
    list_odds: float = 8.0
    verdict_margin: float = 3.0
    unclaimed_cost: float = 2.0
    side_decided: float = 0.95
    worth_naming: float = 0.001


MOVEMENT = MovementParameters()
FAULTS = FaultParameters()
GYROSCOPE = GyroscopeParameters()
TIMELINE = TimelineParameters()
DECISION = DecisionParameters()
