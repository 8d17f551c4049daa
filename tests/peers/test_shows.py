"""MultiSync between three hosts, and a disk that fills."""

import json
import subprocess
import time
import urllib.error

from lab import Host, Lab, chain, fseq

FRAMES = 20_000
COUNTING = fseq([frame.to_bytes(3) for frame in range(1, FRAMES + 1)])
LOSSY = "add table f; add chain f in { type filter hook input priority 0; }; add rule f in udp dport 32320 numgen random mod 100 < 5 drop"


class Shows(Lab):
    def player(self, number, show):
        host = Host(self, number).plug()
        (host.folder / "sequences").mkdir()
        (host.folder / "sequences/count.fseq").write_bytes(COUNTING)
        subprocess.run(host.inside("nft", LOSSY), check=True)
        return host.serve(f"show = {{ {show} }}\n" + chain(pixels=1) + '[[playlist]]\nname = "p"\nsequences = ["count.fseq"]\n')

    def test_remotes_stay_within_a_frame_of_the_leader_under_loss(self):
        frame = lambda host: int.from_bytes(bytes(host.pixels()[0]))
        early = self.player(3, 'multisync = "remote"')
        leader = self.player(2, 'multisync = "leader", autoplay = "p"')
        self.eventually(lambda: frame(leader) > 80, True)
        remotes = early, self.player(4, 'multisync = "remote"')
        self.eventually(lambda: all(map(frame, remotes)), True)
        apart = []
        for remote in remotes * 200:
            # The leader is read on both sides, so a slow reading widens the bracket instead of failing it.
            before, own, after = frame(leader), frame(remote), frame(leader)
            apart.append(max(before - own, own - after, 0))
            time.sleep(0.01)
        print(f"frames apart: {({gap: apart.count(gap) for gap in set(apart)})}")
        self.assertLessEqual(sorted(apart)[len(apart) * 98 // 100], 1)
        leader.process.terminate()
        self.eventually(lambda: [frame(remote) for remote in remotes], [0, 0])

    def test_a_full_or_read_only_disk_gives_an_error_and_the_lights_go_on(self):
        host = Host(self, 2).plug()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=20m", "tmpfs", host.folder], check=True)
        self.addCleanup(subprocess.run, ["umount", "--lazy", host.folder])
        host.make_token()
        host.serve(chain(pixels=1, more="ddp = {}"))
        before, patch = (host.folder / "pixeld.toml").read_text(), json.loads(host.get("/api/v1/config")) | {"name": "new"}

        def refused(route, body):
            with self.assertRaises(urllib.error.HTTPError) as caught:
                host.put(route, body)
            self.assertEqual(caught.exception.code, 507)

        for level, spoil in enumerate((f"cat /dev/zero > {host.folder}/filler", f"rm {host.folder}/filler; mount -o remount,ro {host.folder}"), 1):
            subprocess.run(spoil, shell=True, stderr=subprocess.DEVNULL)
            refused("config", patch)
            refused("sequences/a.fseq", COUNTING[:2000])
            refused("recording", {"name": "take.fseq"})
            self.assertEqual(((host.folder / "pixeld.toml").read_text(), list(host.folder.rglob("*.part"))), (before, []))
            self.socket.sendto(b"\x41\0\0\1\0\0\0\0\0\3" + bytes([level] * 3), (host.address, 4048))
            host.shows([[level] * 3])
