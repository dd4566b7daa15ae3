"""Streamlit's command line, without its look-up of this computer's public address. `qpmsi app` runs this."""

from functools import cache

from streamlit import net_util
from streamlit.web import cli


def stay_off_the_network() -> None:
    """Stop Streamlit from asking a web service for our address when a page of another origin connects."""
    net_util.get_external_ip = net_util.get_internal_ip = cache(lambda: None)


if __name__ == "__main__":
    stay_off_the_network()
    cli.main(prog_name="streamlit")
