"""What a node must get right with nobody at its keyboard."""

from lab import Lab, chain


class Headless(Lab):
    def test_fifty_long_chains_fit_a_gigabyte_of_addresses(self):
        patch = "".join(chain(f"c{index}", 2600, f"ddp = {{ channel = {1 + 7800 * index} }}") for index in range(50))
        node = self.node(patch, wrapper=("prlimit", "--as=1024000000"))
        self.socket.sendto(b"\x41\0\0\1\0\0\0\0\0\3\1\2\3", (node.address, 4048))
        self.eventually(lambda: node.pixels("c0")[0], [1, 2, 3])
        self.assertEqual(len(node.status()["chains"]), 50)

    def test_the_second_node_of_a_name_logs_the_one_that_it_was_given(self):
        said = lambda: [line.split("http://")[1].split(":")[0] for line in (self.folder / "log").read_text().splitlines() if "by mDNS" in line]
        self.node('name = "roof"\n')
        self.eventually(said, ["pixeld-roof.local"])
        self.node('name = "roof"\n', number=3)
        self.eventually(said, ["pixeld-roof.local", "pixeld-roof-2.local"])
