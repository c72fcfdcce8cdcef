import $ from 'vendor.dom';
import { mountList } from './list';

const isZepto = 'zepto' in $;

$('#vendor').text(isZepto ? 'Zepto' : `jQuery ${$.fn.jquery}`);
$('#switch')
  .text(`Switch to ${isZepto ? 'jQuery' : 'Zepto'}`)
  .attr('href', isZepto ? './' : './?barewire=slim');

mountList(document.querySelector('main'));
