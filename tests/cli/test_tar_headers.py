"""Tars at the limits, and those that must be refused. test_gnu_tar.py covers the ordinary ones."""

from support import tars
from support.programs import ProgramTest, decode, encode, run
from support.tars import END, header, member, padded, pax, sparse

AFTER = member(b"after", b"the last") + END


def pack(tar):
    return encode(tar, "--tar", "--codec=stored")


class TarHeaders(ProgramTest):
    def assert_lists(self, tar, *names):
        data = pack(tar + AFTER)
        self.assertEqual(decode(data, "--list").split(), [*names, b"after"])
        self.assertEqual(decode(data, "--member=after"), b"the last")
        return data

    def assert_refused(self, tar, cause, offset=1024):
        result = run("rax-enc", "--tar", input=member(b"first", b"1") + tar, status=1)
        self.assertRegex(result.stderr.decode(), f"offset {offset}: .*{cause}")

    def test_pax_headers_of_any_size(self):
        large = b"x" * (3 << 20)
        for kind in (b"x", b"g"):
            tar = pax(("comment", large), ("k" * 70000, b""), ("linkpath", large), ("path", b"b"),
                      kind=kind) + member(b"a", b"content") + pax(kind=b"g")
            self.assertEqual(decode(self.assert_lists(tar, b"b"), "--member=b"), b"content")

    def test_names_up_to_the_limit(self):
        for extend in (tars.long_name, lambda name: pax(("path", name))):
            self.assert_lists(extend(b"n" * 65535) + member(b"a"), b"n" * 65535)
            self.assert_refused(extend(b"n" * 65536) + member(b"a") + END, "65,535")
        self.assert_refused(pax(("linkpath", b"n" * 60000), kind=b"g")
                            + header(b"a", kind=b"2") * 2 + END, "larger than the tar", r"\d+")

    def test_any_number_of_extension_headers(self):
        self.assert_lists(tars.long_name(b"lost") * 99 + tars.long_name(b"b") + member(b"a"), b"b")

    def test_each_sparse_form(self):
        regions = [(700 + 2000 * i, 512) for i in range(30)] + [(70000, 3), (70009, 0)]
        content = bytearray(70009)
        for offset, size in regions:
            content[offset:offset + size] = bytes([offset % 251]) * size
        stored = b"".join(content[offset:offset + size] for offset, size in regions)
        for form in tars.SPARSE_FORMS:
            data = self.assert_lists(sparse(form, b"s", len(content), regions, stored), b"s")
            self.assert_same(decode(data, "--member=s"), bytes(content), form)

    def test_the_limit_counts_only_holes_between_stored_bytes(self):
        """The map comes first, so a tar cut after it shows whether the map was accepted."""
        def map_of(count, step):
            numbers = b",".join(b"%d,512" % (i * step) for i in range(count))
            return pax(("GNU.sparse.numblocks", count), ("GNU.sparse.map", numbers))
        self.assert_refused(map_of(2 ** 19, 513), "truncated")
        self.assert_refused(map_of(2 ** 19 + 1, 512), "truncated")
        self.assert_refused(map_of(2 ** 19 + 1, 513), "over 524,288 pieces")

    def test_sparse_maps_that_tars_read_differently(self):
        for form in tars.SPARSE_FORMS:
            for size, regions, cause in ((2000, [(900, 512), (1000, 512), (2000, 0)], "damaged"),
                                         (600, [(100, 512)], "damaged"),
                                         (2048, [(0, 2048)], "damaged"),
                                         (9000, [(100, 512)], "stops short"),
                                         (1005, [(0, 5), (1000, 5)], "inside a block")):
                self.assert_refused(sparse(form, b"s", size, regions, bytes(1024)) + END, cause)

    def test_a_size_for_a_type_without_content(self):
        for name, kind in ((b"a", b"2"), (b"a", b"3"), (b"a", b"4"), (b"a", b"6"), (b"a/", b"0")):
            self.assert_lists(header(name, 9, kind), name)
            self.assert_lists(member(name, b"d" * 600, kind=kind), name)
            self.assert_lists(member(name, bytes(600), kind=kind), name)
            self.assertEqual(decode(pack(header(name, 9000, kind) + END), "--list"), name + b"\n")
            for rest in (member(b"hidden") + AFTER, member(b"hidden") + END, member(b"hidden")):
                self.assert_refused(header(name, 9, kind) + rest, "read differently")
        self.assert_lists(member(b"a", b"data", kind=b"1", link=b"b"), b"a")

    def test_a_bad_mode_or_time_is_no_reason_to_refuse(self):
        self.assert_lists(pax(("mtime", b"noon")) + member(b"a", fields={100: b"64x", 136: b"?"}),
                          b"a")

    def test_each_refusal_names_its_cause(self):
        plain = member(b"a", b"content")
        cases = [
            *((member(b"pax", body, kind=b"x") + plain, "malformed") for body in (
                b"9 path=a\nx", b"8 path=a\n", b"11 path=a\n", b"9path=ab\n", b"9 path a\n",
                b"0 a=\n", b"9 pa\0h=a\n", b"9" * 30 + b" a=\n")),
            *((pax(("size", value)) + plain, "bad number")
              for value in (b"", b"-1", b"7.0", b"9" * 19)),
            *((header(b"a", fields={124: size}), "bad size")
              for size in (b"9", b" " * 12, b"\xff" * 12, b"\x80\1" + bytes(10))),
            (pax(("path", b"")) + plain, "empty name"),
            (pax(("path", b"b")), "between the headers"),
            (tars.long_name(b"b"), "between the headers"),
            (pax(("GNU.sparse.major", 1), kind=b"g") + plain, "global"),
            (pax(("GNU.sparse.major", 2)) + plain, "unknown version"),
            (pax(("GNU.sparse.major", 1)) + header(b"a"), "damaged"),
            (pax(("GNU.sparse.major", 1)) + member(b"a", padded(b"1\n0\n")), "damaged"),
            (pax(("GNU.sparse.major", 1)) + header(b"a", kind=b"5"), "not a file"),
            (pax(("GNU.sparse.major", 1)) + header(b"a", magic=tars.GNU), "mixes"),
            (pax(("GNU.sparse.map", b"0,7")) + plain, "damaged"),
            (pax(("GNU.sparse.numblocks", 2), ("GNU.sparse.map", b"0,7,9")) + plain, "damaged"),
            (pax(("GNU.sparse.numblocks", 1), ("GNU.sparse.numbytes", 7)) + plain, "damaged"),
            (pax(("GNU.sparse.realsize", 9)) + plain, "no map"),
        ]
        for tar, cause in cases:
            self.assert_refused(tar + END, cause)
