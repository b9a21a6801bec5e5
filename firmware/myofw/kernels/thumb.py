"""Cortex-M4F twins of the kernels in viper.py, which states their contracts.

MicroPython's assembler lacks most of Thumb-2, so those instructions are `data` lines. The
comment on each is its disassembly, and a test holds the two together. MicroPython saves r4-r7.
"""

from array import array

if False:
    import micropython
    from micropython import const

NAME = "native"
FRUGAL = True

_PASS_SECTIONS = const(5)
_SECTION_BYTES = const(32)
_PASS_WORDS = const(31)  # a gain, then b1 b2 a1 a2 z1 z2 for each section


@micropython.asm_thumb
def copy(r0, r1, r2):
    b(TEST)
    label(PAIR)
    data(2, 0xF850, 0x3B04)  # ldr r3, [r0], #4
    data(2, 0xF841, 0x3B04)  # str r3, [r1], #4
    label(TEST)
    sub(r2, 2)
    bge(PAIR)
    add(r2, 1)
    bne(DONE)
    ldrh(r3, [r0, 0])
    strh(r3, [r1, 0])
    label(DONE)


@micropython.asm_thumb
def append_crc(r0, r1):
    add(r1, r0, r1)
    mov(r2, 0)
    mvn(r2, r2)
    mov(r4, pc)  # reads as the address after the branch: the table
    b(BYTE)
    data(4, 0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4, 0x4DB26158, 0x5005713C)
    data(4, 0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C, 0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C)
    label(BYTE)
    data(2, 0xF810, 0x3B01)  # ldrb r3, [r0], #1
    eor(r2, r3)
    data(2, 0xF002, 0x030F)  # and r3, r2, #0xf
    data(2, 0xF854, 0x3023)  # ldr.w r3, [r4, r3, lsl #2]
    data(2, 0xEA83, 0x1212)  # eor.w r2, r3, r2, lsr #4
    data(2, 0xF002, 0x030F)  # and r3, r2, #0xf
    data(2, 0xF854, 0x3023)  # ldr.w r3, [r4, r3, lsl #2]
    data(2, 0xEA83, 0x1212)  # eor.w r2, r3, r2, lsr #4
    cmp(r0, r1)
    bne(BYTE)
    mvn(r2, r2)
    str(r2, [r0, 0])
    mov(r0, 0)  # a large result would be boxed on the heap


def cascade(design: dict) -> array:
    """The number of passes, the bytes of code that the first one skips, then each pass."""
    sections = design["sections"]
    unused = -len(sections) % _PASS_SECTIONS
    passes = (unused + len(sections)) // _PASS_SECTIONS
    state = array("f", bytearray(8 + 4 * _PASS_WORDS * passes))
    state[0] = passes
    state[1] = _SECTION_BYTES * unused
    state[2] = 2.0 ** (design["lift"] - design["drop"])
    for number, section in enumerate(sections, unused):
        first = 2 + number // _PASS_SECTIONS * _PASS_WORDS
        state[first] = (state[first] or 1) * (section[0] / (1 << 28))
        for tap in range(1, 5):
            state[first + number % _PASS_SECTIONS * 6 + tap] = section[tap] / (1 << 28)
    return state


def prime(state: array, level: float) -> None:
    """With a level of 0 this makes no float, and so allocates nothing."""
    for first in range(2, len(state), _PASS_WORDS):
        level = level and level * state[first]
        for at in range(first + 1, first + _PASS_WORDS, 6):
            settled = level and level * (1 + state[at] + state[at + 1]) / (1 + state[at + 2] + state[at + 3])
            state[at + 4] = settled - level
            state[at + 5] = level and state[at + 1] * level - state[at + 3] * settled
            level = settled


@micropython.asm_thumb
def biquads(r0, r1, r2, r3):
    # Transposed direct form II in float32. With b0 factored out, five sections fill the FPU's
    # registers exactly. Further passes hand floats on through 4 bytes of stack a sample.
    data(2, 0xED2D, 0x8A10)  # vpush {s16-s31}
    lsl(r4, r3, 2)
    mov(r3, sp)
    sub(r4, r3, r4)
    mov(sp, r4)
    data(2, 0xECB0, 0x0A02)  # vldmia r0!, {s0, s1}
    vcvt_s32_f32(s1, s1)
    vmov(r12, s1)
    vcvt_s32_f32(s0, s0)
    vmov(r6, s0)  # passes left
    label(PASS)
    data(2, 0xF850, 0x5B04)  # ldr r5, [r0], #4
    data(2, 0xEC90, 0x1A1E)  # vldmia r0, {s2-s31}
    mov(r4, sp)
    label(SAMPLE)
    cmp(r1, 0)  # no source after the first pass
    beq(FROM_STACK)
    data(2, 0xF931, 0x7B02)  # ldrsh r7, [r1], #2
    vmov(s0, r7)
    vcvt_f32_s32(s0, s0)
    label(FILTER)
    vmov(s1, r5)
    vmul(s0, s0, s1)
    data(2, 0x44E7)  # add pc, r12
    nop()  # pc reads as the address after this
    vmul(s1, s2, s0)  # t = b1 x + z2
    vadd(s1, s1, s7)
    vmul(s7, s3, s0)  # z2 = b2 x
    vadd(s0, s0, s6)  # y = x + z1
    vmul(s6, s4, s0)  # z1 = t - a1 y
    vsub(s6, s1, s6)
    vmul(s1, s5, s0)  # z2 -= a2 y
    vsub(s7, s7, s1)
    vmul(s1, s8, s0)  # section 2
    vadd(s1, s1, s13)
    vmul(s13, s9, s0)
    vadd(s0, s0, s12)
    vmul(s12, s10, s0)
    vsub(s12, s1, s12)
    vmul(s1, s11, s0)
    vsub(s13, s13, s1)
    vmul(s1, s14, s0)  # section 3
    vadd(s1, s1, s19)
    vmul(s19, s15, s0)
    vadd(s0, s0, s18)
    vmul(s18, s16, s0)
    vsub(s18, s1, s18)
    vmul(s1, s17, s0)
    vsub(s19, s19, s1)
    vmul(s1, s20, s0)  # section 4
    vadd(s1, s1, s25)
    vmul(s25, s21, s0)
    vadd(s0, s0, s24)
    vmul(s24, s22, s0)
    vsub(s24, s1, s24)
    vmul(s1, s23, s0)
    vsub(s25, s25, s1)
    vmul(s1, s26, s0)  # section 5
    vadd(s1, s1, s31)
    vmul(s31, s27, s0)
    vadd(s0, s0, s30)
    vmul(s30, s28, s0)
    vsub(s30, s1, s30)
    vmul(s1, s29, s0)
    vsub(s31, s31, s1)
    cmp(r6, 1)
    bne(TO_STACK)
    data(2, 0xEEBD, 0x0A40)  # vcvtr.s32.f32 s0, s0
    vmov(r7, s0)
    data(2, 0xF307, 0x070F)  # ssat r7, #0x10, r7
    data(2, 0xF822, 0x7B02)  # strh r7, [r2], #2
    label(NEXT)
    add(r4, 4)
    cmp(r4, r3)
    bne(SAMPLE)
    data(2, 0xECA0, 0x1A1E)  # vstmia r0!, {s2-s31}
    mov(r1, 0)
    mov(r12, r1)
    sub(r6, 1)
    bne(PASS)
    b(DONE)
    label(FROM_STACK)
    vldr(s0, [r4, 0])
    b(FILTER)
    label(TO_STACK)
    vstr(s0, [r4, 0])
    b(NEXT)
    label(DONE)
    mov(sp, r3)
    data(2, 0xECBD, 0x8A10)  # vpop {s16-s31}


@micropython.asm_thumb
def moving_average(r0, r1, r2, r3):
    push({r8, r9, r10})
    data(2, 0xE8B0, 0x0370)  # ldm.w r0!, {r4, r5, r6, r8, r9}
    label(SAMPLE)  # r0 window, r4 size, r5 position, r6 sum, r8 gain, r9 rectify
    data(2, 0xF931, 0x7B02)  # ldrsh r7, [r1], #2
    data(2, 0xF930, 0xA015)  # ldrsh.w r10, [r0, r5, lsl #1]
    data(2, 0xEA17, 0x0F09)  # tst.w r7, r9
    it(mi)
    neg(r7, r7)
    data(2, 0xF307, 0x070F)  # ssat r7, #0x10, r7
    data(2, 0xF820, 0x7015)  # strh.w r7, [r0, r5, lsl #1]
    add(r6, r6, r7)
    data(2, 0xEBA6, 0x060A)  # sub.w r6, r6, r10
    add(r5, 1)
    cmp(r5, r4)
    it(eq)
    mov(r5, 0)
    udiv(r7, r6, r4)
    data(2, 0xF5A7, 0x4700)  # sub.w r7, r7, #0x8000
    data(2, 0xFB07, 0xF708)  # mul r7, r7, r8
    data(2, 0xF507, 0x5700)  # add.w r7, r7, #0x2000
    data(2, 0xF327, 0x378F)  # ssat r7, #0x10, r7, asr #0xe
    data(2, 0xF822, 0x7B02)  # strh r7, [r2], #2
    sub(r3, 1)
    bne(SAMPLE)
    data(2, 0xE940, 0x5604)  # strd r5, r6, [r0, #-0x10]
    pop({r8, r9, r10})


@micropython.asm_thumb
def moving_rms(r0, r1, r2, r3):
    push({r8, r9})
    data(2, 0xE8B0, 0x0370)  # ldm.w r0!, {r4, r5, r6, r8, r9}
    vmov(s2, r4)
    vcvt_f32_s32(s2, s2)
    data(2, 0xEEF7, 0x1A00)  # vmov.f32 s3, #1.000000e+00
    vdiv(s2, s3, s2)  # 1 / size
    movwt(r7, 0x4F800000)
    vmov(s3, r7)  # 2^32
    label(SAMPLE)  # r0 window, r4 size, r5 position, r8:r6 sum of squares
    data(2, 0xF931, 0x7B02)  # ldrsh r7, [r1], #2
    data(2, 0xF930, 0x9015)  # ldrsh.w r9, [r0, r5, lsl #1]
    data(2, 0xF820, 0x7015)  # strh.w r7, [r0, r5, lsl #1]
    add(r5, 1)
    cmp(r5, r4)
    it(eq)
    mov(r5, 0)
    data(2, 0xFBC7, 0x6807)  # smlal r6, r8, r7, r7
    data(2, 0xF1C9, 0x0700)  # rsb.w r7, r9, #0
    data(2, 0xFBC7, 0x6809)  # smlal r6, r8, r7, r9
    vmov(s0, r6)
    data(2, 0xEEB8, 0x0A40)  # vcvt.f32.u32 s0, s0
    vmov(s1, r8)
    vcvt_f32_s32(s1, s1)
    vmul(s1, s1, s3)
    vadd(s0, s0, s1)
    vmul(s0, s0, s2)
    vsqrt(s0, s0)
    data(2, 0xEEBD, 0x0A40)  # vcvtr.s32.f32 s0, s0
    vmov(r7, s0)
    data(2, 0xF307, 0x070F)  # ssat r7, #0x10, r7
    data(2, 0xF822, 0x7B02)  # strh r7, [r2], #2
    sub(r3, 1)
    bne(SAMPLE)
    sub(r0, 16)
    data(2, 0xE880, 0x0160)  # stm.w r0, {r5, r6, r8}
    pop({r8, r9})


@micropython.asm_thumb
def window_sums(r0, r1, r2, r3):
    # r4 value, r5 previous, r6 slope; r8 |x|, r10:r9 x^2, r11 |dx|, r12 |ddx|, lr ZC and SSC
    push({r2, r8, r9, r10, r11})
    data(2, 0xF931, 0x5B02)  # ldrsh r5, [r1], #2
    data(2, 0xFB85, 0x9A05)  # smull r9, r10, r5, r5
    add(r7, r5, 0)
    it(mi)
    neg(r7, r7)
    mov(r8, r7)
    mov(r7, 0)
    mov(r11, r7)
    mov(r12, r7)
    mov(lr, r7)
    sub(r3, 1)
    data(2, 0xF931, 0x4B02)  # ldrsh r4, [r1], #2
    sub(r6, r4, r5)
    b(SECOND)  # two samples have a slope, but no change of slope
    label(SAMPLE)
    mov(r5, r4)
    mov(r2, r6)
    data(2, 0xF931, 0x4B02)  # ldrsh r4, [r1], #2
    sub(r6, r4, r5)
    sub(r7, r6, r2)
    it(mi)
    neg(r7, r7)
    data(2, 0x44BC)  # add r12, r7
    data(2, 0xF302, 0x020F)  # ssat r2, #0x10, r2
    data(2, 0xF306, 0x070F)  # ssat r7, #0x10, r6
    data(2, 0xFB07, 0x0702)  # mla r7, r7, r2, r0
    cmp(r7, 0)
    it(le)
    data(2, 0xF50E, 0x3E80)  # add.w lr, lr, #0x10000
    label(SECOND)
    add(r7, r6, 0)
    it(mi)
    neg(r7, r7)
    data(2, 0x44BB)  # add r11, r7
    add(r7, r4, 0)
    it(mi)
    neg(r7, r7)
    data(2, 0x44B8)  # add r8, r7
    data(2, 0xFBC4, 0x9A04)  # smlal r9, r10, r4, r4
    mul(r5, r4)
    data(2, 0xEB0E, 0x7ED5)  # add.w lr, lr, r5, lsr #31
    sub(r3, 1)
    bne(SAMPLE)
    pop({r2})
    data(2, 0xE882, 0x5F00)  # stm.w r2, {r8, r9, r10, r11, r12, lr}
    pop({r8, r9, r10, r11})


@micropython.asm_thumb
def autocorrelate(r0, r1, r2, r3):
    push({r8, r9, r10, r11})
    data(2, 0xEB01, 0x0343)  # add.w r3, r1, r3, lsl #1
    mov(r12, r1)  # the window, moved on by the lag
    label(LAG)
    mov(r4, r1)
    mov(r5, r12)
    mov(r6, 0)
    mov(r7, 0)
    label(FOUR)
    data(2, 0xF854, 0x8B04)  # ldr r8, [r4], #4
    data(2, 0xF854, 0x9B04)  # ldr r9, [r4], #4
    data(2, 0xF855, 0xAB04)  # ldr r10, [r5], #4
    data(2, 0xF855, 0xBB04)  # ldr r11, [r5], #4
    data(2, 0xFBC8, 0x67CA)  # smlald r6, r7, r8, r10
    data(2, 0xFBC9, 0x67CB)  # smlald r6, r7, r9, r11
    cmp(r5, r3)
    bcc(FOUR)
    data(2, 0xC2C0)  # stm r2!, {r6, r7}
    data(2, 0xF10C, 0x0C02)  # add.w r12, r12, #2
    sub(r0, 1)
    bge(LAG)
    pop({r8, r9, r10, r11})


@micropython.asm_thumb
def yule_walker(r0, r1, r2):
    # Levinson-Durbin in float32 is off by 0.1 and more on smooth windows. Schur's recursion
    # finds the same reflection coefficients from bounded values, so it can use 30-bit integers.
    push({r8, r9})
    data(2, 0xB0A2)  # sub sp, #0x88
    ldr(r4, [r1, 0])
    ldr(r5, [r1, 4])
    clz(r3, r4)
    cmp(r5, 0)
    itt(ne)
    clz(r3, r5)
    sub(r3, 32)
    sub(r3, 2)  # the left shift that brings lag 0 to 30 bits; negative for a right shift
    mov(r6, 0)
    label(SCALE)  # a shift by a negative amount gives 0
    data(2, 0xC930)  # ldm r1!, {r4, r5}
    data(2, 0xF103, 0x0720)  # add.w r7, r3, #0x20
    lsl(r5, r7)
    data(2, 0xFA04, 0xF703)  # lsl.w r7, r4, r3
    orr(r5, r7)
    neg(r7, r3)
    lsr(r4, r7)
    orr(r5, r4)
    data(2, 0xEB0D, 0x0786)  # add.w r7, sp, r6, lsl #2
    str(r5, [r7, 0])  # the backward row
    str(r5, [r7, 68])  # the forward row
    add(r6, 1)
    cmp(r6, r0)
    ble(SCALE)
    mov(r1, 0)  # coefficients found
    label(ORDER)
    mov(r4, sp)
    data(2, 0xEB04, 0x0581)  # add.w r5, r4, r1, lsl #2
    add(r5, 72)
    ldr(r6, [r4, 0])
    ldr(r7, [r5, 0])
    vmov(s0, r7)
    cmp(r7, 0)
    it(mi)
    neg(r7, r7)
    cmp(r7, r6)
    bge(UNSTABLE)
    vmov(s2, r6)
    vcvt_f32_s32(s0, s0)
    vcvt_f32_s32(s2, s2)
    vdiv(s0, s0, s2)  # the reflection coefficient
    data(2, 0xEEF0, 0x0A40)  # vmov.f32 s1, s0
    data(2, 0xEEFE, 0x0AE0)  # vcvt.s32.f32 s1, s1, #0x1f
    vmov(r8, s1)
    data(2, 0xFB88, 0x6706)  # smull r6, r7, r8, r6
    ldr(r3, [r5, 0])  # its 24 bits are too few, so divide the remainder too
    lsl(r3, r3, 21)
    data(2, 0xEBA3, 0x5387)  # sub.w r3, r3, r7, lsl #22
    data(2, 0xEBA3, 0x2396)  # sub.w r3, r3, r6, lsr #10
    vmov(s1, r3)
    vcvt_f32_s32(s1, s1)
    vdiv(s1, s1, s2)
    data(2, 0xEEFE, 0x0ACB)  # vcvt.s32.f32 s1, s1, #0xa
    vmov(r3, s1)
    data(2, 0x4498)  # add r8, r3
    sub(r3, r0, r1)
    label(ROTATE)
    ldr(r6, [r4, 0])
    ldr(r7, [r5, 0])
    data(2, 0xEA4F, 0x0947)  # lsl.w r9, r7, #1
    data(2, 0xFB69, 0x6918)  # smmlsr r9, r9, r8, r6
    lsl(r6, r6, 1)
    data(2, 0xFB66, 0x7718)  # smmlsr r7, r6, r8, r7
    data(2, 0xF844, 0x9B04)  # str r9, [r4], #4
    data(2, 0xF845, 0x7B04)  # str r7, [r5], #4
    sub(r3, 1)
    bne(ROTATE)
    mov(r4, r2)
    data(2, 0xEB02, 0x0581)  # add.w r5, r2, r1, lsl #2
    vstr(s0, [r5, 0])
    label(STEP_UP)  # phi[j] -= k phi[m - 1 - j], from both ends at once
    sub(r5, 4)
    cmp(r5, r4)
    bcc(STEPPED)
    vldr(s1, [r4, 0])
    vldr(s2, [r5, 0])
    vmul(s3, s0, s2)
    vmul(s4, s0, s1)
    vsub(s1, s1, s3)
    vsub(s2, s2, s4)
    vstr(s1, [r4, 0])
    vstr(s2, [r5, 0])
    add(r4, 4)
    b(STEP_UP)
    label(STEPPED)
    add(r1, 1)
    cmp(r1, r0)
    bne(ORDER)
    mov(r0, 1)
    b(DONE)
    label(UNSTABLE)
    mov(r0, 0)
    label(DONE)
    data(2, 0xB022)  # add sp, #0x88
    pop({r8, r9})


@micropython.asm_thumb
def cumulative_power(r0, r1, r2, r3):
    push({r8, r9, r10, r11})
    mov(r5, 1)
    sub(r4, r3, 1)
    label(PEAK)
    data(2, 0xF931, 0x7014)  # ldrsh.w r7, [r1, r4, lsl #1]
    data(2, 0xEA87, 0x4727)  # eor.w r7, r7, r7, asr #16
    orr(r5, r7)
    sub(r4, 1)
    bge(PEAK)
    clz(r5, r5)
    sub(r5, 17)
    clz(r6, r3)
    add(r6, 1)
    sub(r4, r3, 1)
    label(LOAD)  # scaled, in bit-reversed order, the real part in the lower half
    data(2, 0xF931, 0x7014)  # ldrsh.w r7, [r1, r4, lsl #1]
    lsl(r7, r5)
    data(2, 0xF3C7, 0x074F)  # ubfx r7, r7, #1, #0x10
    rbit(r8, r4)
    data(2, 0xFA28, 0xF806)  # lsr.w r8, r8, r6
    data(2, 0xF842, 0x7028)  # str.w r7, [r2, r8, lsl #2]
    sub(r4, 1)
    bge(LOAD)
    data(2, 0xEB02, 0x0B83)  # add.w r11, r2, r3, lsl #2
    lsl(r3, r3, 1)  # bytes between two turns of the circle
    mov(r1, 4)  # bytes between a butterfly's two ends
    data(2, 0xF04F, 0x0E00)  # mov.w lr, #0
    label(PASS)
    mov(r9, r0)
    mov(r10, r2)
    label(TURN)
    data(2, 0xF8D9, 0x8000)  # ldr.w r8, [r9]
    data(2, 0x4499)  # add r9, r3
    mov(r4, r10)
    label(BUTTERFLY)
    ldr(r5, [r4, 0])
    data(2, 0x5866)  # ldr r6, [r4, r1]
    data(2, 0xFB46, 0xF708)  # smusd r7, r6, r8
    data(2, 0xFB26, 0xF618)  # smuadx r6, r6, r8
    data(2, 0xEAC6, 0x4627)  # pkhtb r6, r6, r7, asr #0x10
    data(2, 0xFA95, 0xF52E)  # shadd16 r5, r5, lr
    data(2, 0xFA95, 0xF706)  # sadd16 r7, r5, r6
    data(2, 0xFAD5, 0xF506)  # ssub16 r5, r5, r6
    str(r7, [r4, 0])
    data(2, 0x5065)  # str r5, [r4, r1]
    data(2, 0xEB04, 0x0441)  # add.w r4, r4, r1, lsl #1
    data(2, 0x455C)  # cmp r4, r11
    bcc(BUTTERFLY)
    data(2, 0xF10A, 0x0A04)  # add.w r10, r10, #4
    add(r7, r2, r1)
    data(2, 0x45BA)  # cmp r10, r7
    bne(TURN)
    lsl(r1, r1, 1)
    lsr(r3, r3, 1)
    cmp(r3, 2)
    bne(PASS)
    mov(r0, 0)
    label(POWER)
    ldr(r5, [r2, 0])
    data(2, 0xFB25, 0x0005)  # smlad r0, r5, r5, r0
    data(2, 0xC201)  # stm r2!, {r0}
    cmp(r2, r7)
    bne(POWER)
    pop({r8, r9, r10, r11})


@micropython.asm_thumb
def cancel_tone(r0, r1, r2, r3):
    push({r8, r9, r10, r11})
    data(2, 0xE890, 0x03F0)  # ldm.w r0, {r4, r5, r6, r7, r8, r9}
    asr(r6, r6, 4)
    data(2, 0xEAC6, 0x3607)  # pkhbt r6, r6, r7, lsl #0xc
    data(2, 0xF44F, 0x4B80)  # mov.w r11, #0x4000
    label(SAMPLE)  # r4 phase, r5 step, r6 both amplitudes, r8 and r9 the sums
    data(2, 0xF3C4, 0x5787)  # ubfx r7, r4, #0x16, #8
    add(r4, r4, r5)
    data(2, 0xF851, 0xA027)  # ldr.w r10, [r1, r7, lsl #2]
    data(2, 0xF9B2, 0x7000)  # ldrsh.w r7, [r2]
    data(2, 0xFB26, 0xBC0A)  # smlad r12, r6, r10, r11
    data(2, 0xEBA7, 0x37EC)  # sub.w r7, r7, r12, asr #15
    data(2, 0xF307, 0x070F)  # ssat r7, #0x10, r7
    data(2, 0xF822, 0x7B02)  # strh r7, [r2], #2
    data(2, 0xFB17, 0xFC0A)  # smulbb r12, r7, r10
    data(2, 0xEB08, 0x286C)  # add.w r8, r8, r12, asr #9
    data(2, 0xFB17, 0xFC1A)  # smulbt r12, r7, r10
    data(2, 0xEB09, 0x296C)  # add.w r9, r9, r12, asr #9
    sub(r3, 1)
    bne(SAMPLE)
    data(2, 0xF024, 0x4440)  # bic r4, r4, #0xc0000000
    str(r4, [r0, 0])
    data(2, 0xE9C0, 0x8904)  # strd r8, r9, [r0, #0x10]
    pop({r8, r9, r10, r11})
