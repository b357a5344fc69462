"""Reading users' recordings, and turning them into 12-bit ADC codes.

files (one file, any format) -> layouts (labels and repetitions) -> input_format (decided at training) -> codes
"""

from emgbit.recordings.codes import resample_like, to_codes
from emgbit.recordings.files import read_recordings
from emgbit.recordings.folder_names import folder_name, label_of_folder
from emgbit.recordings.input_format import InputFormat, fit_input
from emgbit.recordings.layouts import read_labelled
from emgbit.recordings.notes import Note, note_path
from emgbit.recordings.recording import Recording
from emgbit.recordings.summary import summarise
from emgbit.recordings.table_options import TableOptions

__all__ = [
    "InputFormat",
    "Note",
    "Recording",
    "TableOptions",
    "fit_input",
    "folder_name",
    "label_of_folder",
    "note_path",
    "read_labelled",
    "read_recordings",
    "resample_like",
    "summarise",
    "to_codes",
]
