"""Knowledge bases: concepts, their order, their spellings, and alignments between them."""
