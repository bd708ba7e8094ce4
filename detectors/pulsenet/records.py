"""The records that the network is trained on. None of them is a test record."""

from ..beatnet.records import TRAINING

# Two minutes each of these records of the 2015 Challenge's training set.
_ICU_PULSE = """
v100s v111l v113l v122s v128s v132s v147l v148s v153l v154s v155l v164s v168s v169l v177l v179l v180s v181l v198s v201l
v202s v204s v205l v211l v212s v217l v222s v230s v233l v241l v242s v243l v247l v248s v250s v254s v256s v262s v271l v274s
v280s v282s v289l v290s v294s v296s v303l v317l v318s v319l v324s v325l v327l v347l v353l v354s v360s v366s v367l v368s
v371l v374s v380s v381l v390s v392s v401l v402s v403l v404s v419l v421l v423l v437l v452s v453l v463l v464s v470s v476s
v479l v480s v489l v492s v505l v510s v518s v519l v523l v525l v533l v534s v540s v541l v549l v552s v559l v566s v581l v583l
v590s v597l v598s v609l v611l v616s v619l v621l v625l v629l v633l v635l v636s v638s v640s v643l v644s v646s v647l v648s
v652s v655l v660s v663l v686s v687l v704s v713l v718s v720s v724s v726s v727l v748s v749l v763l v769l v775l v781l v782s
v784s v788s v791l v797l v803l v804s v805l v811l v813l v814s v815l v818s v823l v826s v827l v833l v836s v837l v843l v846s
"""
ICU_PULSE = tuple(_ICU_PULSE.split())

SHARES = {"icu-pulse": 66, "set-p2": 16, "set-p": 6, "wrist": 12}  # of the real training windows, in percent

TRAINED_ON = (
    *("icu-pulse", "set-p"),
    *(f"icu/{name}" for name in ICU_PULSE),  # the same recordings, whole
    *(f"{database}/{name}" for database in ("set-p2", "wrist") for name in TRAINING[database]),
    "motion",  # its training has a generator of its own, but with the same bursts and cadences as this noise
)
