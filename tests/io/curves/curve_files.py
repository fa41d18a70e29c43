def rows(*columns, between=" "):
    return "".join(
        between.join(f"{value:.9g}" for value in row) + "\n" for row in zip(*columns, strict=True)
    )
