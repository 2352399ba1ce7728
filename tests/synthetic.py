"""Made-up movements that any method should tell apart, and datasets written from them."""

import numpy as np

import armlet
from armlet.datasets.dataset import Dataset, Example

MOVEMENTS = {
    # pose in g, swing in g, and its rate in Hz
    "curl": ((0.2, 0.1, 0.9), (0.7, 0.0, 0.2), 0.5),
    "press": ((0.9, 0.2, 0.1), (0.1, 0.5, 0.0), 1.0),
    "twist": ((0.1, -0.9, 0.3), (0.0, 0.2, 0.6), 2.0),
}


def movement_g(label, seconds=12.0, rate_hz=32, seed=0):
    rng = np.random.default_rng(seed)
    pose, swing, hz = MOVEMENTS[label]
    times = np.arange(round(seconds * rate_hz))[:, None] / rate_hz
    wave = np.sin(2 * np.pi * (hz * rng.uniform(0.95, 1.05) * times + rng.random()))
    noise = rng.normal(0, 0.03, (len(times), 3))
    return np.add(pose, rng.normal(0, 0.03, 3)) + wave * swing + noise


def movement(label, seconds=12.0, seed=0):
    return armlet.to_codes(movement_g(label, seconds, seed=seed), 32)


def dataset(people=3, labels=tuple(MOVEMENTS), seconds=12.0, takes=2):
    examples = []
    for person in range(people):
        for label in labels:
            for take in range(takes):
                codes = movement(label, seconds, seed=len(examples))
                name = f"p{person}-{label}-{take}"
                examples.append(Example(name, f"p{person}", label, codes, 0, len(codes)))
    return Dataset("synthetic", tuple(examples))


def write_csv(path, g, rate_hz=32):
    times = np.arange(len(g)) / rate_hz
    table = np.column_stack([times, g])
    np.savetxt(path, table, "%.5f", ",", header="time,x,y,z", comments="")
    return path


def write_dataset(folder, people=3, labels=tuple(MOVEMENTS), seconds=12.0, takes=2):
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["file,subject,label"]
    for example in dataset(people, labels, seconds, takes).examples:
        write_csv(folder / f"{example.name}.csv", example.stream / 21 - 1.5)
        rows.append(f"{example.name}.csv,{example.subject},{example.label}")
    (folder / "recordings.csv").write_text("\n".join(rows) + "\n")
    return folder


def awkward_signals(seed=0, samples=700):
    """Signals at the edges of every accumulator's range, and some at random."""
    rng = np.random.default_rng(seed)
    t = np.arange(samples)[:, None]
    waves = [63 * (t // period % 2) * np.ones(3, int) for period in (1, 2, 5, 64, 256)]
    opposed = 63 * ((t // 16 + np.arange(3)) % 2)
    flat = [np.full((samples, 3), level) for level in (0, 31, 63)]
    noise = [rng.integers(0, 64, (samples, 3)), 63 * rng.integers(0, 2, (samples, 3))]
    walk = np.clip(32 + np.cumsum(rng.integers(-2, 3, (samples, 3)), axis=0), 0, 63)
    return [signal.astype(np.uint8) for signal in (*waves, opposed, *flat, *noise, walk)]
