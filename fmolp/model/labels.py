"""Whether a description says that its data are synthetic."""

import re

_SENTENCE_END = re.compile(r"[.;!?()]")
# A comma ends a denial's reach, unless the sentence goes on with its verb: "nothing here, not even demand, is ...".
_CLAUSE_END = re.compile(r"\bbut\b|\b(?:and|so) (?:the|all|its|they)\b| [-–—] |[,:](?! *(?:is|are|was|were)\b)")
_DENIAL_BEFORE = re.compile(
    r"\b(?:no|not|none|nothing|never|neither|nor|unlike|rather than|instead of|in place of|replac(?:es|ing))\b|n['’]t\b"
    r"|\b(?:non[- ]?|without (?:any )?|free of )$"
)
_DENIAL_AFTER = re.compile(r" *[:=] *(?:no|false)\b|(?: \w+)? (?:is|are|was|were) (?:not|never) used")
_MATERIAL = re.compile(r" (?:rubber|fib(?:re|er)|fuel|oil|gas|resin|leather|textile|yarn|fabric|fertili[sz]er|dye)s?\b")


def says_synthetic(description: str) -> bool:
    for sentence in _SENTENCE_END.split(" ".join(description.lower().split())):
        for word in re.finditer(r"\bsynthetic\w*", sentence):
            clause = _CLAUSE_END.split(sentence[: word.start()])[-1]
            rest = sentence[word.end() :]
            if not (_DENIAL_BEFORE.search(clause) or _DENIAL_AFTER.match(rest) or _MATERIAL.match(rest)):
                return True
    return False
