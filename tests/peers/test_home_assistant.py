"""Home Assistant drives pixeld: through mosquitto, and as if it were WLED. HA_PYTHON names another version's Python."""

import json
import os
import socket
import subprocess
from pathlib import Path

from lab import CONSOLE, PIXELD, ROOT, Host, Lab, chain, ip

HA_PYTHON = os.environ.get("HA_PYTHON", str(ROOT / "target/venv-ha/bin/python"))
LOGIN = {"username": "lights", "password": "open sesame"}
MQTT = f'name = "porch"\n[mqtt]\nbroker = "mqtt://{CONSOLE}"\nusername = "lights"\n'
SHOWS = """
[[scene]]
name = "Evening"
[[scene.look]]
colour = "#102030"
[[playlist]]
name = "night"
sequences = [{ scene = "Evening", seconds = 600 }]
"""
ARCH = chain("arch", 4, "ddp = {}")
TREE = chain("Tree #1/+", 2)
DARK, ORANGE = [[0, 0, 0]] * 4, [[255, 128, 0]] * 4


def props(count):
    segments = "".join(f'[[chain.segment]]\nname = "p{number}"\npixels = 1\n' for number in range(count))
    return chain("many", count) + segments


class HomeAssistant:
    """On a host of its own, with no route but to the lab."""

    def __init__(self, lab):
        self.lab, host = lab, Host(lab, 9).plug()
        ip(f"-n {host.name} route add 224.0.0.0/4 dev eth0")
        command = host.inside(HA_PYTHON, "-B", Path(__file__).with_name("home_assistant.py"), host.folder)
        self.process = lab.start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        lab.addCleanup(self.process.stdin.close)
        lab.addCleanup(self.process.stdout.close)

    def ask(self, *call):
        print(json.dumps(call), file=self.process.stdin, flush=True)
        answer = json.loads(self.process.stdout.readline() or "{}")
        self.lab.assertIn("value", answer, (self.lab.folder / "log").read_text()[-4000:])
        return answer["value"]

    def add(self, integration, **answers):
        self.lab.assertEqual(self.ask("add", integration, answers), "loaded")

    def do(self, service, entity, **data):
        self.ask("service", service, {"entity_id": entity, **data})

    def sees(self, entity, state, **attributes):
        wanted = {"state": state, **attributes}

        def found():
            has = self.ask("states").get(entity, {})
            return {key: has.get(key) for key in wanted}

        self.lab.eventually(found, wanted)

    def lights(self):
        return {name for name in self.ask("states") if name.startswith("light.")}


class Home(Lab):
    def start_broker(self):
        """It keeps nothing from one start to the next."""
        passwords = self.folder / "passwords"
        subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, *LOGIN.values()], check=True)
        return self.broker_with(f"password_file {passwords}")

    def repatch(self, node, patch):
        node.put("backup", f"version = 1\n{patch}".encode())

    def sets_and_follows_the_arch(self, home, node, light):
        home.do("light.turn_on", light, rgb_color=[255, 128, 0], brightness=255)
        node.shows(ORANGE, "arch")
        home.sees(light, "on", rgb_color=[255, 128, 0], brightness=255)
        # A fifth of each level, rounded.
        home.do("light.turn_on", light, brightness=51, transition=0.2)
        node.shows([[51, 26, 0]] * 4, "arch")
        home.sees(light, "on", brightness=51)

        home.do("light.turn_on", light, effect="Rainbow", brightness=255)
        home.sees(light, "on", effect="Rainbow")
        self.eventually(lambda: len({tuple(pixel) for pixel in node.pixels("arch")}), 4)
        self.eventually(lambda: max(pixel[2] for pixel in node.pixels("arch")) > 128, True)

        node.put("looks", {"chains": ["arch"], "effect": "solid", "colour": "#0000ff", "brightness": 40})
        home.sees(light, "on", rgb_color=[0, 0, 255], brightness=102, effect="Solid")
        home.do("light.turn_off", light)
        node.shows(DARK, "arch")
        home.sees(light, "off")

    def test_home_assistant_through_mosquitto(self):
        home, broker, node = HomeAssistant(self), self.start_broker(), self.node(MQTT + SHOWS + ARCH + TREE)
        node.make_token()
        self.eventually(lambda: json.loads(node.get("/api/v1/mqtt"))["state"], "refused")
        subprocess.run([PIXELD, "password", "--mqtt"], input=LOGIN["password"], text=True, cwd=node.folder, check=True,
                       stdout=subprocess.DEVNULL)
        home.add("mqtt", broker=CONSOLE, port=1883, **LOGIN)
        self.eventually(home.lights, {"light.porch", "light.porch_arch", "light.porch_tree_1"})
        home.sees("light.porch_arch", "off")

        self.sets_and_follows_the_arch(home, node, "light.porch_arch")
        home.sees("light.porch_tree_1", "off")
        self.uses_the_rest(home, node)
        self.assertEqual([line for line in home.ask("complaints") if "mqtt" in line or "template" in line], [])

        # The tree leaves while the broker is down, and the broker forgets all that it had.
        broker.kill()
        home.sees("light.porch_arch", "unavailable")
        self.eventually(lambda: any("MQTT broker" in warning for warning in node.status()["warnings"]), True)
        self.repatch(node, MQTT + SHOWS + ARCH)
        self.start_broker()
        self.eventually(home.lights, {"light.porch", "light.porch_arch"}, seconds=60)
        home.sees("light.porch_arch", "on")
        home.do("light.turn_on", "light.porch_arch", rgb_color=[255, 128, 0], brightness=255)
        node.shows(ORANGE, "arch")

        node.process.kill()
        home.sees("light.porch_arch", "unavailable")
        node.serve(ARCH)
        self.eventually(lambda: [name for name in home.ask("states") if "porch" in name], [])

    def uses_the_rest(self, home, node):
        home.do("light.turn_on", "light.porch", color_temp_kelvin=2000, brightness=255)
        home.sees("light.porch_tree_1", "on", color_mode="color_temp", color_temp_kelvin=2000, effect="White")
        self.eventually(lambda: all(255 == red > green > blue for red, green, blue in node.pixels("arch")), True)
        home.do("light.turn_on", "light.porch", rgb_color=[255, 128, 0])
        node.shows(ORANGE, "arch")
        home.sees("sensor.porch_source", "look")
        home.sees("sensor.porch_faults", "0")

        home.do("switch.turn_on", "switch.porch_blackout")
        node.shows(DARK, "arch")
        home.sees("switch.porch_blackout", "on")
        node.put("master", {"brightness": 100, "blackout": False})
        home.sees("switch.porch_blackout", "off")

        for option, playlist in [("night", "night"), ("Stopped", None)]:
            home.do("select.select_option", "select.porch_playlist", option=option)
            self.eventually(lambda: (node.status()["playback"] or {}).get("playlist"), playlist)
            home.sees("select.porch_playlist", option)
        home.do("select.select_option", "select.porch_scene", option="Evening")
        node.shows([[16, 32, 48]] * 4, "arch")
        home.sees("select.porch_scene", "Evening")

    def test_home_assistant_has_500_props(self):
        home, _, node = HomeAssistant(self), self.start_broker(), self.node(MQTT + props(500))
        node.make_token()
        node.put("mqtt/password", {"password": LOGIN["password"]})
        home.add("mqtt", broker=CONSOLE, port=1883, **LOGIN)
        each = [f"light.porch_p{number}" for number in range(500)]

        def count(state):
            states = home.ask("states")
            return sum(states.get(light, {}).get("state") == state for light in each)

        self.eventually(lambda: count("off"), 500, seconds=60)
        home.sees("sensor.porch_current", f"{node.status()['chains'][0]['amps']:.2f}", unit_of_measurement="A")
        home.do("light.turn_on", each, rgb_color=[0, 255, 0])
        node.shows([[0, 255, 0]] * 500, "many")
        self.eventually(lambda: count("on"), 500)

    def test_home_assistant_through_its_wled_integration(self):
        home, node = HomeAssistant(self), self.node('name = "porch"\n[wled]\nenabled = true\n' + ARCH)
        node.make_token()
        self.eventually(lambda: socket.create_connection((node.address, 80)).close(), None)
        home.add("wled", host=node.address)
        self.eventually(home.lights, {"light.porch"})
        self.sets_and_follows_the_arch(home, node, "light.porch")
