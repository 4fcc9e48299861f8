"""The public datasets that have a loader: whom to credit, and where each is to be had."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple


class Dataset(NamedTuple):
    """One entry of the catalogue."""

    people: int  # that the loader was tried on, or else that its authors state
    places: str
    credit: str
    licence: str
    where: str  # a GitHub repository as owner/name, or words
    commit: str = ""  # empty if it has to be fetched by hand
    files: str = ".*"  # a pattern for the paths to keep
    digest: str = ""  # the `digest_of` those files, or the SHA-256 of `archive`
    archive: str = ""  # a zip file in the repository that holds the data

    @property
    def blobs(self) -> dict[str, str]:
        """The id in git of each file, by its path, for a dataset whose files are fetched one by one."""
        return _listed_files().get(self.where, {})


@cache
def _listed_files() -> dict[str, dict[str, str]]:
    by_repository: dict[str, dict[str, str]] = {}
    table = Path(__file__).with_name("test_labs") / "files.csv"
    for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines()):
        by_repository.setdefault(row["repository"], {})[row["path"]] = row["blob"]
    return by_repository


DATASETS = {
    "hugadb": Dataset(
        18,
        "feet, shanks, thighs",
        "Chereshnev and Kertész-Farkas 2017",
        "not stated",
        "romanchereshnev/HuGaDB",
        "e429ddd9504176c7f4d14358451fe5adf34d2c5a",
        digest="26ab06de5aed2eead220358f4d3fee5d0e7e7a79bb67e17657edf9b951daa13c",
        archive="HumanGaitDataBase.zip",
    ),
    "dsads": Dataset(
        8, "sternum, forearms, knees", "Barshan and Altun", "CC BY 4.0, second-hand", "doi:10.24432/C5C59F"
    ),
    "sfu_falls": Dataset(
        6,
        "shanks, thighs, pelvis, sternum, head",
        "Aziz et al. 2017",
        "not found",
        "the authors of doi:10.1007/s11517-016-1504-y",
    ),
    "marpino": Dataset(
        21,
        "feet, shanks, thighs",
        "Marpino",
        "not stated",
        "Marpino/Walking-dataset",
        "4458e4a9928c7e17a824de0727b822f02e095817",
        r"Dataset/.*\.xlsx",
        "22d07962db6a29ec92de0bb5dcc7375d927b8b8028e39cfe8b7091ea62b9b2a6",
    ),
    "stroke": Dataset(
        6,
        "feet, shanks, pelvis",
        "Ensink et al. 2024",
        "MIT",
        "SintMaartenskliniek/MovingReality",
        "a7d943f567705d06fce4229d9a24207f55a2b177",
        r"data/[^/]*/Xsens/.*\.(txt|json)",
        "0f058257053371218b64ebae2677762e53a97bae9dac93e6f7450d7a56b33d10",
    ),
    "umafall": Dataset(
        18,
        "sternum, pelvis, a forearm, a shank",
        "Casilari et al. 2017",
        "CC BY 4.0 or CC BY-NC 4.0, second-hand",
        "doi:10.6084/m9.figshare.4214283",
    ),
    "trunkyxl": Dataset(
        10,
        "shoulders, sternum, pelvis",
        "Ensink",
        "not stated",
        "CarmenEnsink/TrunkyXL",
        "67f1e55a43e5b9f3acdc5741ce4dce37a5072438",
        r"data/[^/]*/QSense/.*\.csv",
        "0b648ef7b9194b58c2f0da435b7e83637acf637caeb25e081975150d4ca93375",
    ),
    "ter_har": Dataset(
        42,
        "hands, forearms",
        "TheEngineRoom, University of Genoa",
        "not stated",
        "TheEngineRoom-UniGe/TER_HAR_Dataset",
        "ce4a11784bd6e2e292b4bb04bbf57e9ebd06c99c",
        r"dataset/.*Pose\.txt",
        "6e1e797f81637315f34c867fff82af79f82f291e3429b5b47400f135303147db",
    ),
    "sisfall": Dataset(
        38,
        "pelvis",
        "Sucerquia et al. 2017",
        "not stated",
        "Fall-Prevention-Team/sisfallData",
        "8352a0fe6c8c73e3d0af3619dc772cf8200b3e53",
        r"S[AE]\d+/D.*\.txt",
        "b2f60bdae5d75899d0561909c34ff0b6661f5afa8ade097545c7eb7371c3d5fd",
    ),
    "weda": Dataset(
        25,
        "a forearm",
        "Marques",
        "not stated",
        "joaojtmarques/WEDA-FALL",
        "392c0bf60629f8f5df7da96e49a9e074502d2199",
        r"dataset/50Hz/D.*_R\d+_(accel|gyro)\.csv",
        "3592fda6546b4193dfdcd981d074699933da9694c645c7f8c93ee4576afdc224",
    ),
    "pdiot": Dataset(
        102,
        "trouser pocket",
        "University of Edinburgh",
        "not stated",
        "specknet/pdiot-data",
        "342ffc7ec8bdef2b71ad50ce71ed95f064a9aae6",
        r".*/Thingy/.*\.csv",
        "9b0ce2e6a4c240f2f5a76265d6848fa09792d94aa87f8e3743c3f9f3c0d57ce1",
    ),
    "selfback": Dataset(
        50,
        "a forearm, a thigh",
        "Sani et al. 2017",
        "not found",
        "rgu-selfback/Datasets",
        "3ab9d726a4a10cc46b6a24b11bdd002be8c50d3d",
        r"raw/9_class/(wrist50|thigh34)/.*\.csv",
        "50d173c68e58868d8c6de8bef47c350cad391750d87f694469dd6a63a81881a6",
    ),
    "kiel": Dataset(2, "13 segments", "Warmerdam et al. 2021", "CC0", "OpenNeuro ds005258"),
    "hifd": Dataset(
        21,
        "left forearm",
        "Nho et al. 2020",
        "not stated",
        "nhoyh/HR_IMU_falldetection_dataset",
        "6c741727d81659ff55cb558a3d414e1ab8152a54",
        r"subject_\d+/non-fall/.*\.mat",
        "506009b6c796bd3b18b6a60a541cdf5a5cea9e739e0ccb3bec6380f308a4093b",
    ),
    "spar": Dataset(10, "forearms", "Burns et al. 2018", "BSD, the package's", "the package seglearn"),
    "utd_mhad": Dataset(8, "right forearm or thigh", "Chen, Jafari and Kehtarnavaz 2015", "not found", "its authors"),
    "wisdm": Dataset(
        50, "a forearm, trouser pocket", "Weiss, Yoneda and Hayajneh 2019", "not found", "the UCI repository"
    ),
    "brajdic": Dataset(27, "held, pockets, bags", "Brajdic and Harle 2013", "not found", "doi:10.1145/2493432.2493449"),
    "uji_tug": Dataset(
        23,
        "left forearm, trouser pocket",
        "Matey-Sanz et al. 2023",
        "CC BY 4.0",
        "GeoTecINIT/sp-sw-har-dataset",
        "1408d85a512a53861de7bc4729dee283fff2ea9d",
        r"DATA/s\d+/.*\.csv",
        "b5e7361a450c86010ecb134866bd020355446d397be6e474f61efacbaf34ba9e",
    ),
    "eargait": Dataset(
        1,
        "head",
        "MaD Lab, FAU",
        "MIT",
        "mad-lab-fau/eargait",
        "a6c7d3c0159bedfaecfd965116324ab0ed890851",
        r"example_data/mat_files/.*",
        "a1e2580c9d632579a10182bddd6756e1fd310704b39ae640ddbc6bab316cdaf6",
    ),
    "casale": Dataset(20, "jacket pocket", "Casale, Pujol and Radeva 2012", "not found", "the UCI repository"),
    "daphnet": Dataset(5, "a shank, a thigh, pelvis", "Bächlin et al. 2010", "not found", "the UCI repository"),
    "dot_arms": Dataset(
        2,
        "sternum, upper arms, forearms",
        "TannyDamet",
        "not stated",
        "TannyDamet/OpenSim_XSense",
        "9c1aab0d296799065b2cee822e62cb39fdc0312d",
        r".*/Acquisitions/[^/]*_Calib[^/]*/Xsens_\d\.csv",
        "b1efd306940cedfe35f45898d2787c6829b7fe2ea847e7e67073e0df954ed98d",
    ),
    "imt": Dataset(
        1,
        "sternum, an upper arm, head",
        "Bachhuber",
        "MIT",
        "simon-bachhuber/imt",
        "47e13735beb2c74e65e74deecd2092d09de70673",
        r"examples/data/(head_chest|shoulder_tracking).*\.csv",
        "924ab2b4ae7bfbc3ca4b4e064362c30321b5bc3cc8131c2cd06fe3d9d98e7e48",
    ),
    "opensimrt": Dataset(
        1,
        "sternum, an upper arm, a forearm",
        "Stanev et al. 2021",
        "GPL-3.0, the repository's",
        "mitkof6/OpenSimRT",
        "32512978713ef0090c0b4f0e45aa4b315cf5be46",
        r"data/mobl2016/experimental_data/ngimu_data\.csv",
        "0e99467f124835417397b9ec408e7cdea97caca6e8c159f4b82435f6bd26e344",
    ),
    "classyglass": Dataset(
        58,
        "head",
        "MU-Smart",
        "CC BY 4.0",
        "MU-Smart/ClassyGlass",
        "f8335387629081013916768f5ebc6b8c26bc0ef9",
        r"Datasets/.*_(Accelerometer|Gyroscope)_.*\.csv",
        "ed2c10df07d71a40055a5738b03f231c6db1b82d44c2e3b19f4904950fb0d1f4",
    ),
    "technion": Dataset(
        2,
        "held, trouser pocket",
        "Glanz and Weksler",
        "not stated",
        "IdoMatan/PDR",
        "c24f2e84ecd7b5f0d728e6032a5137366089c700",
        r"data/walking/[^/]*/(Accelerometer|Gravity|Gyroscope|Metadata)\.csv",
        "7eccb8c3e7e3bca2c67963dcc6293dddc8ad6a9057ed419ba282bcd51d124f3b",
    ),
    "queens": Dataset(
        15,
        "held, pockets, backpack",
        "Course projects at Queen's University",
        "one MIT, the rest not stated",
        "the six repositories in the model card, each into a folder of its own",
    ),
    "lmu": Dataset(11, "pelvis, a forearm, a shank", "Har-Lab", "MIT", "Har-Lab/HumanActivityData"),
    "bilkent_therapy": Dataset(
        3,
        "an arm with sternum and a thigh, or a leg",
        "Yurtman and Barshan 2014",
        "not stated in the copy",
        "alessandrodipiano/wearable-sensor-exercise-recognition",
    ),
    "fallalld": Dataset(
        15,
        "a forearm, pelvis",
        "Saleh et al. 2021",
        "not stated in the copy",
        "Assistive-Technology-Create-Team/plumshum.github.io",
    ),
    "eth_swim": Dataset(31, "a forearm", "brunnergino", "not stated", "brunnergino/swimming-recognition-lap-counting"),
    "assist": Dataset(8, "pelvis", "ASSIST-IoT", "CC BY 4.0", "ASSIST-IoT-SRIPAS/multimodal-fall-detection-dataset"),
    "adept_run": Dataset(1, "pelvis, left shank", "The R package adeptdata", "GPL-3.0", "cran/adeptdata"),
    "jump_rope": Dataset(
        1, "right forearm, a shank", "LucieBonn", "not stated", "LucieBonn/HAH913E-2025-jump-rope-fatigue-analysis"
    ),
    "chewml": Dataset(1, "head", "karstensjonah-design", "not stated", "karstensjonah-design/ML4CS-group-ChewML"),
    "sfu_phones": Dataset(
        19, "a shank", "Three course projects", "not stated", "the three repositories in the model card"
    ),
    "wuhan": Dataset(10, "trouser pocket", "palewithout", "not stated", "palewithout/Gait_Datasets"),
    "mems_group": Dataset(
        2,
        "held, trouser pocket, handbag",
        "MEMS Industry Group",
        "not stated",
        "memsindustrygroup/Matlab-Open-Source-Pedometer-Algorithm",
    ),
    "kaji": Dataset(
        1, "trouser pocket", "kajiLabTeam", "not stated", "kajiLabTeam/activity-classification-introduction"
    ),
    "mechlab": Dataset(1, "held", "MechLabEngineering", "not stated", "MechLabEngineering/ActionClassification"),
    "vehicles": Dataset(
        0,
        "no body: a bicycle, cars and robots",
        "Six sources",
        "two MIT, the rest not stated",
        "the six repositories in the model card",
    ),
    "uiprmd": Dataset(10, "motion capture", "Vakanski et al. 2018", "ODC PDDL 1.0", "Data 3(1):2"),
    "cmu_mocap": Dataset(
        25,
        "motion capture",
        "Carnegie Mellon University, NSF EIA-0196217",
        "free to use, not to resell",
        "mocap.cs.cmu.edu",
    ),
    "accad": Dataset(
        1, "motion capture", "ACCAD, Ohio State University", "CC BY 3.0, second-hand", "the ACCAD Open Motion Project"
    ),
    "pamap2": Dataset(
        9, "a forearm, sternum, a shank", "Reiss and Stricker 2012", "see its page", "the UCI repository"
    ),
    "mhealth": Dataset(
        10, "right forearm, sternum, left shank", "Baños et al. 2014", "see its page", "the UCI repository"
    ),
    "opportunity": Dataset(
        4, "sternum, upper arms, forearms", "Roggen et al. 2010", "see its page", "the UCI repository"
    ),
    "amass": Dataset(
        300, "motion capture", "Mahmood et al. 2019", "non-commercial, after registration", "amass.is.tue.mpg.de"
    ),
    "realdisp": Dataset(
        17, "upper arms, forearms, sternum, thighs, shanks", "Baños et al.", "not found", "doi:10.24432/C5GP6D"
    ),
}

# They are only ever scored: see `datasets.test_labs`.
TEST_LABS = {
    "full_body": Dataset(
        1,
        "all 17 segments",
        "Palermo",
        "MIT",
        "ManuelPalermo/HumanInertialPose",
        "3e966ddbab76345f915e16056efa7e433d0cb70e",
    ),
    "lower_body": Dataset(
        1, "pelvis, legs", "gait-tech", "GPL-3.0", "gait-tech/gaittoolbox", "5f22592759da133223049b55e348859a4f55fa9d"
    ),
    "opensense_no_gyro": Dataset(
        1,
        "sternum, pelvis, legs",
        "OpenSim",
        "Apache-2.0",
        "opensim-org/opensim-core",
        "0435b081dc383498e217f92ca63bb97616145c14",
    ),
    "arms_at_work": Dataset(
        1,
        "upper arms, forearms",
        "Yoshimura et al. 2024",
        "CC BY-NC-SA 4.0",
        "open-pack/openpack-dataset",
        "0485a97c508c74018320dfc3eb90a1b6bc2d7d54",
    ),
    "qmt": Dataset(1, "15 segments", "Laidig", "MIT", "dlaidig/qmt", "0fa8d32eb461e14d78e9ddbd569664ea59bcea19"),
    "uniss": Dataset(
        27,
        "pelvis, shanks",
        "Trojaniello et al. 2014",
        "MIT, the repository's",
        "bckxpsq/Gait-Temporal-Parameters-Estimation-on-Accelerometry-Data-in-Hemiplegic-Subjects",
        "d49dc10adee3825238982f37fd82c5261dd58d2e",
    ),
    "actrectut": Dataset(
        2,
        "right hand, forearm, upper arm",
        "Bulling, Blanke and Schiele 2014",
        "GPL-3.0",
        "andreas-bulling/ActRecTut",
        "e122877362f388a9a2a8d1d4b50fb4148c0794f3",
    ),
    "duesseldorf_ax6": Dataset(
        1,
        "forearms, shanks",
        "moodydoodi",
        "MIT",
        "moodydoodi/4imu-pose-estimate",
        "01af0c227acf185b270c60bb83e877fb9bf63b44",
    ),
    "fan_landing": Dataset(
        1,
        "a thigh and its shank",
        "Fan",
        "not stated",
        "bingfei/IMU-based-knee-angles-Fan",
        "ff2f313ce5bb34ac0e3ec27bc7e71e4daec0414b",
    ),
    "ppp": Dataset(
        1,
        "a forearm",
        "ParaDigMa",
        "Apache-2.0",
        "biomarkersParkinson/paradigma",
        "39abb7865387a30d61d18ae56e01d50fd9eebf5d",
    ),
    "impactr": Dataset(1, "pelvis", "verasls", "MIT", "verasls/impactr", "30edf5060f2da2703596f528013eeb759d2ae57e"),
    "sit2stand": Dataset(
        1, "pelvis", "Pfizer", "MIT", "PfizerRD/sit2standpy", "a3171432c4f4ed726ebd2dd0c45ee2047a3f2d07"
    ),
    "ms_indoor": Dataset(
        9,
        "held",
        "Indoor Location Competition 2.0",
        "MIT",
        "location-competition/indoor-location-competition-20",
        "8ab177cd7be2700442714b7d13fa452bedc685f5",
    ),
    "motionsense": Dataset(
        24,
        "trouser pocket",
        "Malekzadeh et al. 2018",
        "not stated in the copy",
        "idocal/motionsense",
        "cc0ed713b6967d82b4be93e984ab04a517b109ce",
    ),
}
