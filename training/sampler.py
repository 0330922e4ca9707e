"""Plays notes with FluidSynth, from sound fonts that are loaded once."""

import ctypes
from pathlib import Path

import numpy as np

from training.score import RATE, Note, Part, Random, Signal, chance, pick

GENERAL = ("sf2/FluidR3_GM.sf2", "sf3/MuseScore_General_Lite.sf3", "sf2/TimGM6mb.sf2")
KITS = ("sf2/Black_Pearl_4_LV2.sf2", "sf2/Red_Zeppelin_4_LV2.sf2")
BLOCK = 64  # FluidSynth starts a note at the next multiple of this many samples


class Sampler:
    def __init__(self, root: Path) -> None:
        self.api = api = ctypes.CDLL("libfluidsynth.so.3")
        api.new_fluid_settings.restype = api.new_fluid_synth.restype = ctypes.c_void_p
        for level in range(5):
            api.fluid_set_log_function(level, None, None)
        settings = ctypes.c_void_p(api.new_fluid_settings())
        api.fluid_settings_setnum(settings, b"synth.sample-rate", ctypes.c_double(RATE))
        for name, value in (("reverb.active", 0), ("chorus.active", 0), ("polyphony", 32)):
            api.fluid_settings_setint(settings, f"synth.{name}".encode(), value)
        self.synth = ctypes.c_void_p(api.new_fluid_synth(settings))
        api.fluid_synth_set_interp_method(self.synth, -1, 1)
        self.fonts = {}
        for name in GENERAL + KITS:
            path = root / "usr/share/sounds" / name
            self.fonts[name] = api.fluid_synth_sfload(self.synth, bytes(path), 0)
            if self.fonts[name] < 0:
                raise OSError(f"FluidSynth cannot load {path}")

    def play(self, random: Random, part: Part, notes: list[Note], track: Signal) -> None:
        api, synth = self.api, self.synth
        font = self.fonts[pick(random, GENERAL, (3, 3, 1))]
        bank, program = 128 * (part.role == "drums"), part.program
        if bank and max(note.pitch for note in notes) < 60 and chance(random, 0.4):
            font, bank, program = self.fonts[pick(random, KITS)], 0, 0
        api.fluid_synth_all_sounds_off(synth, -1)
        if api.fluid_synth_program_select(synth, 0, font, bank, program) < 0:
            api.fluid_synth_program_select(synth, 0, font, bank, 0)
        events = []
        for start, length, pitch, velocity in notes:
            held = 1.5 if part.role == "drums" else max(length - 0.005, 0.02)
            if start > -0.01:
                events.append((round(start * RATE / BLOCK), int(np.clip(velocity, 1, 127)), pitch))
                events += [(int((start + held) * RATE / BLOCK), 0, pitch)] * (part.role != "drums")
        stereo = np.zeros((len(track) + BLOCK, 2), np.float32)
        done, address = 0, stereo.ctypes.data
        for block, velocity, pitch in [*sorted(events), (len(track), 0, 0)]:
            until = min(block, len(track) // BLOCK) * BLOCK
            if until > done:
                place = ctypes.c_void_p(address + 8 * done)
                api.fluid_synth_write_float(synth, until - done, place, 0, 2, place, 1, 2)
                done = until
            api.fluid_synth_noteon(synth, 0, pitch, velocity)
        track += stereo[: len(track), 0] + stereo[: len(track), 1]
