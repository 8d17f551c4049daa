"""The doctor and the dimmer, on a made-up /sys in a mount namespace."""

import json
import subprocess

from lab import PIXELD, Host, Lab

DIMMER = '[[chain]]\nname = "cove"\nchip = "analog"\noutput = "dimmer:gpio19"\npixels = 1\nformat = "w16"\nclock_hz = 1000\nddp = {}\n'
WIRED = "".join(f'[[chain]]\nname = "{name}"\nchip = "ws2812b"\noutput = "{output}"\npixels = 900\nddp = {{ channel = {channel} }}\n'
                for name, output, channel in (("arch", "spi0", 1), ("tree", "spi4", 3001), ("star", "pwm:gpio18", 6001)))


class Board(Lab):
    def sysfs(self, compatible, files=()):
        """The words that run a command with this as its /sys."""
        self.sys = self.folder / "sys"
        tree = {"firmware/devicetree/base/compatible": compatible, "firmware/devicetree/base/model": "Model Pi\0"}
        for name, text in (tree | dict(files)).items():
            (self.sys / name).parent.mkdir(parents=True, exist_ok=True)
            (self.sys / name).write_text(text)
        return "unshare", "--mount", "sh", "-c", 'mount --bind "$0" /sys && exec "$@"', self.sys

    def test_the_doctor_ends_with_the_lines_that_the_patch_needs(self):
        wrapper = self.sysfs("brcm,bcm2711\0")
        node = Host(self, 2).plug().launch(WIRED, wrapper)
        doctor = subprocess.run([*wrapper, PIXELD, "doctor"], cwd=node.folder, capture_output=True, text=True)
        self.assertEqual(doctor.returncode, 1)
        for part in ("Model Pi", "data on pin 19 (GPIO 10), clock on pin 23 (GPIO 11)", "tree: spi4 has no DMA",
                     "star: the device tree does not show a chip"):
            self.assertIn(part, doctor.stdout)
        lines = ["dtoverlay=spi0-1cs", "core_freq=500", "core_freq_min=500", "dtoverlay=spi4-1cs"]
        self.assertEqual([line for line in doctor.stdout.splitlines()[-8:] if "=" in line], lines + ["spidev.bufsiz=65536"])
        self.eventually(lambda: json.loads(node.get("/api/v1/board"))["config_txt"], lines)
        self.assertIn("core_freq_min=500", (self.folder / "log").read_text())

    def test_a_dimmer_finds_its_pwm_chip_and_sets_the_duty_cycle_at_16_bits(self):
        chip = "class/pwm/pwmchip3"
        files = {"class/pwm/pwmchip0/device/uevent": "OF_FULLNAME=/axi/pcie@120000/rp1/pwm@9c000\n", "class/pwm/pwmchip0/export": "",
                 f"{chip}/device/uevent": "OF_FULLNAME=/axi/pcie@120000/rp1/pwm@98000\n", f"{chip}/export": "", f"{chip}/unexport": ""}
        files |= {f"{chip}/pwm3/{name}": "0" for name in ("period", "duty_cycle", "polarity", "enable")}
        node = self.node(DIMMER, wrapper=self.sysfs("brcm,bcm2712\0", files))
        read = lambda: [(self.sys / chip / "pwm3" / name).read_text() for name in ("period", "duty_cycle", "enable")]
        for level, nanoseconds in ((1, 15), (0x8000, 500007), (0xFFFF, 1000000)):
            self.socket.sendto(b"\x41\0\0\1\0\0\0\0\0\2" + level.to_bytes(2), (node.address, 4048))
            self.eventually(read, ["1000000", str(nanoseconds), "1"])
        node.process.terminate()
        self.eventually(read, ["1000000", "0", "0"])
