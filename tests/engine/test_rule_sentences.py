"""Every paragraph that the engine can cite has its sentence, and no sentence is for one that it cannot."""

from strikebook.engine import rules
from strikebook.engine.protections import obvious_errors
from strikebook.engine.rule_sentences import SENTENCES


def citable():
    stems = {rules.PRIME_ENDINGS, rules.SOLICIT_ENDINGS}
    named = {value for name, value in vars(rules).items() if name.isupper() and isinstance(value, str)}
    rulings = {
        value for value in vars(obvious_errors).values() if isinstance(value, str) and value.startswith("521")
    }
    return (named - stems) | rulings | {f"{stem}({letter})" for stem in stems for letter in "ABCDEF"}


def test_the_sentences_are_for_exactly_the_paragraphs_that_can_be_cited():
    assert set(SENTENCES) == citable()


def test_each_is_one_short_sentence():
    for rule, sentence in SENTENCES.items():
        assert sentence[0].isupper() and sentence.endswith(".") and ". " not in sentence, rule
        assert len(sentence) <= 120, rule
