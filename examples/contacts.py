"""From a raw log of face-to-face contacts in an office to a report, contacts.html.

The file has lines of `seconds person person`: workplace_2013.dat.gz, from SocioPatterns (Genois et
al., Network Science 3, 326, 2015; CC0).
"""

import argparse

import nx_twist


def study(log, report="contacts.html"):
    hours = nx_twist.read_layers(log, time=0, window="1h")
    result = nx_twist.detect(hours, ordered=True, resamples=5)
    nx_twist.write_html(hours, result, report, title="Two weeks in an office")
    return result


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log")
    print(study(parser.parse_args().log).summary(), "Wrote contacts.html", sep="\n")
