"""Every paragraph that the engine can cite has its sentence, and no sentence is for one that it cannot."""

from strikebook.engine.protections import obvious_errors
from strikebook.engine.rule_sentences import SENTENCES
from tests.engine.cited import CITED


def test_the_sentences_are_for_exactly_the_paragraphs_that_can_be_cited():
    rulings = {
        each for each in vars(obvious_errors).values() if isinstance(each, str) and each.startswith("521")
    }
    assert set(SENTENCES) == CITED | rulings


def test_each_is_one_short_sentence():
    for rule, sentence in SENTENCES.items():
        assert sentence[0].isupper() and sentence.endswith(".") and ". " not in sentence, rule
        assert len(sentence) <= 120, rule
