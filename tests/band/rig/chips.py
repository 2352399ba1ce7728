"""Accelerometers as their data sheets describe their registers, sensing `0.in` round and round.

`0.in` holds x, y and z in mg, as signed 16-bit words at 200 Hz. A chip that is set up wrongly gives
what the real one would: nothing, another rate or another scale.
"""

import struct
from array import array

from band.virtual.time import World

SOURCE_HZ = 200
with open("0.in", "rb") as _file:
    MILLI_G = array("h", _file.read())


class Chip:
    """`error` is how far its clock is off. `dropped_ms` is the time of the samples nobody read."""

    def __init__(self, error=0.0):
        self.error, self.stuck = error, False
        self.delivered_ms, self.noise = 0.0, 0
        self.power_up()

    def power_up(self):
        self.registers, self.queue = bytearray(128), []
        self.next_ms, self.overrun = World.now_ms, False

    def sense(self, at_ms):
        if self.stuck:
            return 10, 20, 1000
        at = 3 * (int(at_ms * SOURCE_HZ / 1000 + 0.5) % (len(MILLI_G) // 3))
        self.noise = 9 - self.noise
        return MILLI_G[at] + self.noise, MILLI_G[at + 1], MILLI_G[at + 2]

    def run(self):
        """Make the samples that have fallen due."""
        rate_hz = self.rate_hz()
        if not rate_hz:
            self.next_ms = World.now_ms
            return
        self.period_ms = 1000 / rate_hz / (1 + self.error)
        while self.next_ms <= World.now_ms:
            if self.is_queueing():
                self.queue.append(self.next_ms)
            self.next_ms += self.period_ms
        if len(self.queue) >= self.DEPTH:
            self.queue, self.overrun = self.queue[-self.DEPTH :], True

    def pop(self, buffer, size, layout, per_mg, lead=(), trail=()):
        for at in range(0, len(buffer), size):
            x, y, z = self.sense(self.queue.pop(0))
            words = (min(max(int(mg * per_mg), -32768), 32767) & self.MASK for mg in (x, y, z))
            struct.pack_into(layout, buffer, at, *(lead + tuple(words) + trail))
            self.delivered_ms += 0 if self.stuck else self.period_ms
        self.overrun = False

    def write(self, register, value):
        self.registers[register] = value


class Lis3dh(Chip):
    ADDRESS, DEPTH, MASK = 0x19, 32, 0xFFC0

    def rate_hz(self):
        control = self.registers[0x20]
        return (0, 1, 10, 25, 50, 100, 200, 400)[control >> 4] if control & 7 == 7 else 0

    def is_queueing(self):
        return self.registers[0x24] & 0x40 and self.registers[0x2E] >> 6 == 2

    def write(self, register, value):
        self.registers[register] = value
        if register == 0x2E and not value >> 6:
            self.queue, self.overrun = [], False

    def read(self, register, buffer):
        if register == 0x0F:
            buffer[0] = 0x33
        elif register == 0x2F:
            buffer[0] = self.overrun << 6 | (not self.queue) << 5 | min(len(self.queue), 31)
        else:
            assert register == 0x28 | 0x80, "a burst needs the top bit"
            self.pop(buffer, 6, "<HHH", 16 / (1, 2, 4, 12)[self.registers[0x23] >> 4 & 3])


class Lsm6dsox(Chip):
    ADDRESS, DEPTH, MASK = 0x6A, 438, 0xFFFF

    def rate_hz(self):
        return (0, 12.5, 26, 52, 104, 208)[self.registers[0x10] >> 4]

    def is_queueing(self):
        return self.registers[0x0A] & 7 == 6 and self.registers[0x09] == self.registers[0x10] >> 4

    def write(self, register, value):
        self.registers[register] = value
        if register == 0x12 and value & 1:
            self.power_up()
        if register == 0x0A and not value & 7:
            self.queue, self.overrun = [], False

    def read(self, register, buffer):
        if register == 0x0F:
            buffer[0] = 0x6C
            return
        assert self.registers[0x12] & 4, "a burst needs IF_INC"
        if register == 0x3A:
            struct.pack_into("<H", buffer, 0, len(self.queue) | self.overrun << 14)
        else:
            assert register == 0x78
            mg = (0.061, 0.488, 0.122, 0.244)[self.registers[0x10] >> 2 & 3]
            self.pop(buffer, 7, "<BHHH", 1 / mg, lead=(2 << 3,))


class Mpu6886(Chip):
    ADDRESS, DEPTH, MASK = 0x68, 128, 0xFFFF

    def power_up(self):
        super().power_up()
        self.registers[0x6B], self.awake_ms = 0x40, World.now_ms

    def rate_hz(self):
        if self.registers[0x6B] & 0x40 or self.registers[0x6C] & 0x38:
            return 0
        return 1000 / (1 + self.registers[0x19]) if 1 <= self.registers[0x1A] & 7 <= 6 else 8000

    def is_queueing(self):
        return self.registers[0x6A] & 0x40 and self.registers[0x23] == 0x08

    def write(self, register, value):
        if World.now_ms < self.awake_ms:
            return
        self.registers[register] = value
        if register == 0x6B and value & 0x80:
            self.power_up()
            self.awake_ms += 100
        if register == 0x6A and value & 4:
            self.queue = []

    def read(self, register, buffer):
        if register == 0x75:
            buffer[0] = 0x19
        elif register == 0x72:
            struct.pack_into(">H", buffer, 0, 8 * len(self.queue))
        else:
            assert register == 0x74
            self.pop(
                buffer, 8, ">HHHH", 16.384 / (1 << (self.registers[0x1C] >> 3 & 3)), trail=(777,)
            )


class Bma423(Chip):
    """While it saves power, it drops a write that follows another at once, and hides its queue."""

    ADDRESS, DEPTH, MASK = 0x19, 170, 0xFFF0

    def power_up(self):
        super().power_up()
        for register, value in ((0x40, 0xA8), (0x41, 1), (0x48, 2), (0x49, 0x10), (0x7C, 3)):
            self.registers[register] = value
        self.ready_ms = World.now_ms

    def rate_hz(self):
        return self.registers[0x7D] & 4 and 100 * 2 ** ((self.registers[0x40] & 15) - 8)

    def is_queueing(self):
        is_stopped = self.registers[0x48] & 1 and len(self.queue) == self.DEPTH
        return self.registers[0x49] & 0x40 and not is_stopped

    def write(self, register, value):
        if World.now_ms < self.ready_ms:
            return
        self.ready_ms = World.now_ms + (self.registers[0x7C] & 1)
        self.registers[register] = value
        if register == 0x7E and value == 0xB0:
            self.queue = []

    def read(self, register, buffer):
        if register == 0x00:
            buffer[0] = 0x13
        elif register == 0x24:
            struct.pack_into("<H", buffer, 0, 6 * len(self.queue))
        elif self.registers[0x7C] & 1 or len(buffer) > 6 * len(self.queue):
            buffer[:] = b"\x00\x80" * (len(buffer) // 2)
        else:
            assert register == 0x26
            assert not self.registers[0x49] & 0x10, "each record would have a header"
            self.pop(buffer, 6, "<HHH", 16.384 / (1 << (self.registers[0x41] & 3)))


class Mma7660(Chip):
    ADDRESS = 0x4C
    reads = 0

    def run(self):
        pass

    def write(self, register, value):
        if register == 7:
            self.registers[7], self.next_ms = value, World.now_ms + 12
        elif not self.registers[7] & 1:  # settings change only in standby
            self.registers[register] = value

    def read(self, register, buffer):
        assert register == 0
        period_ms = 1000 / (120, 64, 32, 16, 8, 4, 2, 1)[self.registers[8] & 7] / (1 + self.error)
        self.reads += 1
        if not self.registers[7] & 1 or World.now_ms < self.next_ms + period_ms:
            buffer[:] = bytes(3)
        elif self.reads % 17 == 0:  # the read meets an update
            buffer[:] = b"\x55\x7f\x40"
        else:
            sensed = self.sense(World.now_ms - World.now_ms % period_ms)
            buffer[:] = bytes(min(max(mg * 21 // 1000, -32), 31) & 0x3F for mg in sensed)
            self.delivered_ms += 0 if self.stuck else 31
