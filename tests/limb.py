"""A simulated limb, for exercises whose true range, pace and hold are known.

A movement is a track: at each sample, two angles in degrees and a height in metres. The band sits
at the end of a rigid limb, so it senses gravity and the limb's own acceleration, with noise.
"""

import numpy as np
from scipy.spatial.transform import Rotation

import armlet

RATE_HZ = 32
LIMB_M, G = 0.3, 9.81
PITCH, YAW, HEIGHT = range(3)


def rest(seconds, at=(0, 0, 0)):
    return np.tile(np.array(at, float), (round(seconds * RATE_HZ), 1))


def move(seconds, start, end):
    """A smooth stroke, which starts and ends at rest."""
    progress = (1 - np.cos(np.linspace(0, np.pi, round(seconds * RATE_HZ)))) / 2
    return np.array(start) + np.outer(progress, np.subtract(end, start))


def repetition(far, stroke_s=1.5, hold_s=0, home=(0, 0, 0)):
    return np.vstack([move(stroke_s, home, far), rest(hold_s, far), move(stroke_s, far, home)])


def turns(count, degrees=90, stroke_s=1.5, hold_s=0, pause_s=1, axis=PITCH):
    far = np.eye(3)[axis] * degrees
    return np.vstack([repetition(far, stroke_s, hold_s), rest(pause_s)] * count)


def lifts(count, metres=0.5, stroke_s=1, hold_s=0, pause_s=0.5):
    return turns(count, metres, stroke_s, hold_s, pause_s, axis=HEIGHT)


def sensed(*tracks, worn=(0, 0, 0), tremor_g=0, seed=0):
    """Codes for the tracks in turn, with 2 s of rest on each side.

    At angles of zero the limb hangs down. `worn` turns the band about its x, y and z, in degrees.
    """
    track = np.vstack([rest(2, tracks[0][0]), *tracks, rest(2, tracks[-1][-1])])
    limb = Rotation.from_euler("yx", np.c_[90 - track[:, PITCH], track[:, YAW]], degrees=True)
    place = limb.apply([LIMB_M, 0, 0]) + np.outer(track[:, HEIGHT], [0, 0, 1])
    own = np.gradient(np.gradient(place, axis=0), axis=0) * RATE_HZ**2 / G
    g = (limb * Rotation.from_euler("xyz", worn, degrees=True)).inv().apply(own + np.eye(3)[2])
    shaking = np.sin(2 * np.pi * 5.2 * np.arange(len(g)) / RATE_HZ)
    g += np.outer(tremor_g * shaking, [0.3, 0.7, 0.65])
    return armlet.to_codes(g + np.random.default_rng(seed).normal(0, 0.01, g.shape), RATE_HZ)
