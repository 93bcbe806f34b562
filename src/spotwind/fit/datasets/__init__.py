"""Each kind of data, how it sees a model, and its noise. A fit is given a list of them."""
