"""Contractions, from an envelope against its tracked resting level. docs/methods.md explains it."""

from myofw.detector import Detector

if False:
    import micropython
    from micropython import const, ptr16, ptr32

    from myofw.chain import Chain

_ACTIVE = const(0)
_RUN = const(1)
_AGE = const(2)
_RISEN = const(3)  # samples since the level last looked like rest
_UNTIL_TICK = const(4)
_WARMING = const(5)  # ticks until the first threshold
_BAR = const(6)  # the threshold in force
_QUIET = const(7)
_SLOW = const(8)  # these three are levels in Q12
_REST = const(9)
_PEAK = const(10)
_TICK = const(11)  # the plan's parameters start here
_ONSET_HOLD = const(12)
_OFFSET_HOLD = const(13)
_LAG = const(14)
_LOOK_BACK = const(15)
_ON = const(16)  # least and greatest multiple of rest (Q4), share of the peak (Q8), floor
_OFF = const(20)
_BLIND = const(24)
_WORDS = const(25)

_LEARNING_TICKS = const(14)
_BLIND_TICKS = const(1000)


@micropython.viper
def track(state: ptr32, level: ptr16, active: ptr16, threshold: ptr16, count: int) -> int:
    i = 0
    while i < count:
        on = state[_ACTIVE]
        bar = state[_BAR]
        quiet = state[_QUIET]
        hold = state[_ONSET_HOLD + on]
        run = state[_RUN]
        risen = state[_RISEN]
        end = i + state[_UNTIL_TICK]
        if end > count:
            end = count
        first = i
        value = 0
        while i < end:
            value = level[i]
            threshold[i] = bar
            active[i] = on
            i += 1
            if on:
                run = run + 1 if value < bar else 0
            elif value <= quiet:
                run = risen = 0
            else:
                risen += 1
                run = run + 1 if value > bar else 0
            if run >= hold:
                break
        if risen > state[_LOOK_BACK]:
            risen = state[_LOOK_BACK]
        slow = state[_SLOW]
        rest = state[_REST]
        peak = state[_PEAK]
        changed = 1 if run >= hold else 0
        if changed:
            state[_AGE] = run + state[_LAG] if on else risen
            run = risen = state[_BLIND] = 0
            on ^= 1
            active[i - 1] = on
            if on == 0 and rest < slow - (slow >> 2):  # the tail of a contraction is no new onset
                rest = slow - (slow >> 2)
        state[_UNTIL_TICK] -= i - first
        if state[_UNTIL_TICK] == 0:
            state[_UNTIL_TICK] = state[_TICK]
            value <<= 12
            slow += value - slow >> 3
            if state[_WARMING]:
                state[_WARMING] -= 1
                if state[_WARMING] >= _LEARNING_TICKS:  # the envelope's window is still filling
                    slow = value
                rest = slow
            elif slow < rest:
                rest -= rest - slow >> 5
            elif on and rest < 4096:  # no sensor is this quiet, so it was off when rest was learnt
                state[_BLIND] += 1
                if state[_BLIND] == _BLIND_TICKS:
                    rest = slow
            elif on:
                rest += (rest >> 15) + 1  # 0.3 % a second: a lasting step ends up as rest
            elif slow - rest < rest >> 1:
                rest += slow - rest >> 7
            else:
                rest += (rest >> 8) + 1  # too slowly to swallow a gradual contraction
            peak -= peak >> 10
            if on and slow > peak:
                peak = slow
        if state[_WARMING] == 0:
            at = _ON + (on << 2)
            bar = (peak >> 12) * state[at + 2] >> 8
            value = (rest >> 8) * state[at + 1] >> 8
            if bar > value:
                bar = value
            value = (rest >> 8) * state[at] >> 8
            if bar < value:
                bar = value
            if bar < state[at + 3]:
                bar = state[at + 3]
            if bar > 32767:
                bar = 32767
            state[_BAR] = bar
            value = rest >> 12
            state[_QUIET] = bar + value >> 1 if value < bar else bar
        state[_ACTIVE] = on
        state[_RUN] = run
        state[_RISEN] = risen
        state[_SLOW] = slow
        state[_REST] = rest
        state[_PEAK] = peak
        if changed:
            return i
    return 0


class Stage(Detector):
    def __init__(self, chain: "Chain", spec: dict) -> None:
        super().__init__(chain, track, _WORDS, chain.lanes(spec["source"]), chain.lanes("threshold"), 2)
        for state in self.states:
            state[_BAR] = state[_QUIET] = 32767
            state[_UNTIL_TICK] = spec["words"][0]
            state[_WARMING] = spec["filling"] + _LEARNING_TICKS

    def tune(self, spec: dict) -> None:
        for state in self.states:
            for at, word in enumerate(spec["words"], _TICK):
                state[at] = word

    def restart(self, lost: int) -> None:
        for state in self.states:
            state[_RUN] = state[_RISEN] = 0
