/* global jQuery */
(function ($) {
  /** Shows in `output` how many characters a field has left. */
  $.fn.countdown = function (limit, output) {
    return this.on('input', function () {
      var left = limit - $(this).val().length;
      $(output)
        .text(left < 0 ? -left + ' too many' : left + ' characters left')
        .toggleClass('over', left < 0);
    }).trigger('input');
  };
})(jQuery);
