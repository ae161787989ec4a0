/** Who takes part in a browser's chaos test, beside the page. */
export const seats = ['worker', 'light worker', 'light frame', 'cross-origin frame', 'tab', 'tab'];
