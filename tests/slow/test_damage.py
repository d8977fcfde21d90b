"""rax-dec and rax-inspect on every flip and cut of a small file of every codec."""

from conformance import damage


class Damage(damage.DamageTest):
    def test_every_flip_and_cut(self):
        self.check_damage(lambda copies: copies)
