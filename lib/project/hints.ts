export const MEND_FILE = "Correct that file, or name the recipients yourself.";
