"""Europe's bidding zones: each one's code, ENTSO-E's EIC for it, and its names in downloads."""

import re

# In lower case, with no accents. A numbered zone, such as DK1, goes by its country's names.
_NAMES = {
    "at": "austria|osterreich|oesterreich|autriche",
    "be": "belgium|belgien|belgica|belgique|belgie",
    "bg": "bulgaria|bulgarien",
    "ch": "switzerland|schweiz|suiza|suisse",
    "cz": "czech republic|czechia|tschechien",
    "de": "germany|deutschland|alemania|allemagne",
    "dk": "denmark|danemark|daenemark|danmark|dinamarca",
    "ee": "estonia|estland",
    "es": "spain|espana|espanol|spanien|espagne|espanha",
    "fi": "finland|finnland|finlandia",
    "fr": "france|frankreich|francia",
    "gb": "great britain|grossbritannien",
    "gr": "greece|griechenland|grecia",
    "hr": "croatia|kroatien",
    "hu": "hungary|ungarn",
    "ie": "ireland|irland|irlanda",
    "it": "italy|italien|italia|italie",
    "lt": "lithuania|litauen",
    "lu": "luxembourg|luxemburg|luxemburgo",
    "lv": "latvia|lettland",
    "nl": "netherlands|niederlande|nederland|paises bajos|pays bas",
    "no": "norway|norwegen|norge|noruega",
    "pl": "poland|polen|polonia|polska",
    "pt": "portugal|portugues",
    "ro": "romania|rumanien",
    "rs": "serbia|serbien",
    "se": "sweden|schweden|sverige|suecia",
    "si": "slovenia|slowenien",
    "sk": "slovakia|slowakei",
}
# These are written in several words, once each country has its code.
_JOINT = {
    "deatlu": "de (/ )?at (/ )?lu",
    "delu": "de (/ )?lu",
    "itnord": "it nor(d|th)|northern it|norditalien",
}
_EICS = {
    "10YAT-APG------L": "at",
    "10YBE----------2": "be",
    "10YCA-BULGARIA-R": "bg",
    "10YCH-SWISSGRIDZ": "ch",
    "10YCZ-CEPS-----N": "cz",
    "10Y1001A1001A83F": "de",
    "10Y1001A1001A63L": "deatlu",
    "10Y1001A1001A82H": "delu",
    "10YDK-1--------W": "dk1",
    "10YDK-2--------M": "dk2",
    "10Y1001A1001A39I": "ee",
    "10YES-REE------0": "es",
    "10YFI-1--------U": "fi",
    "10YFR-RTE------C": "fr",
    "10YGB----------A": "gb",
    "10YGR-HTSO-----Y": "gr",
    "10YHR-HEP------M": "hr",
    "10YHU-MAVIR----U": "hu",
    "10Y1001A1001A73I": "itnord",
    "10YLT-1001A0008Q": "lt",
    "10YLV-1001A00074": "lv",
    "10YNL----------L": "nl",
    "10YNO-1--------2": "no1",
    "10YNO-2--------T": "no2",
    "10YNO-3--------J": "no3",
    "10YNO-4--------9": "no4",
    "10Y1001A1001A48H": "no5",
    "10YPL-AREA-----S": "pl",
    "10YPT-REN------W": "pt",
    "10YRO-TEL------P": "ro",
    "10YCS-SERBIATSOV": "rs",
    "10Y1001A1001A44P": "se1",
    "10Y1001A1001A45N": "se2",
    "10Y1001A1001A46L": "se3",
    "10Y1001A1001A47J": "se4",
    "10YSI-ELES-----O": "si",
    "10YSK-SEPS-----K": "sk",
}
_EIC = re.compile("|".join(_EICS), re.IGNORECASE)
_SPELLINGS = [(re.compile(rf"\b(?:{names})\b"), code) for code, names in (_NAMES | _JOINT).items()]
ZONE_CODE = re.compile(rf"(?:{'|'.join(_NAMES | _JOINT)})\d?")


def without_eics(name: str) -> str:
    """With a zone's code in place of its EIC."""
    return _EIC.sub(lambda found: f" {_EICS[found[0].upper()].upper()} ", name)


def with_codes(words: str) -> str:
    """`deutschland luxemburg` and `de lu` are both the one word `delu`."""
    for spelling, code in _SPELLINGS:
        words = spelling.sub(code, words)
    return words
